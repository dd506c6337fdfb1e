version: v2
lint:
  use:
    - STANDARD
  ignore_only:
    # WeeklyPeriod.Day and Unserved.Reason were released without prefixes, and JSON spells their
    # values by name: "MONDAY", "NO_STOCK". A file is the narrowest scope that this list can name.
    ENUM_VALUE_PREFIX:
      - freshroute/v1/plan.proto
