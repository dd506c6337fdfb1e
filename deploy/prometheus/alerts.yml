# For the instances of one --prefix, each scraped by itself in the job `freshroute`.
groups:
  - name: freshroute
    rules:
      # Every instance counts every fleet, in one state, so the largest total is the number of
      # fleets. `elsewhere` does not say that another has it. Only a connected instance counts as an
      # owner, and none has the state `active` until it first owns a fleet.
      - record: freshroute:fleets:ownerless
        expr: |
          clamp_min(
            (max(sum by (instance) (freshroute_fleets)) or 0 * max(freshroute_broker_connected))
            - (
              sum(
                freshroute_fleets{state=~"active|suspended"}
                and on (instance) freshroute_broker_connected == 1
              ) or vector(0)
            ),
            0
          )

      - alert: FreshrouteDown
        expr: absent(up{job="freshroute"} == 1)
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: No instance answers Prometheus.
          action: Start one. If they run, read the target's error. 401 or 403 means the token.

      - alert: FreshrouteInstanceDown
        expr: up{job="freshroute"} == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} does not answer Prometheus."
          action: Read its log and start it. The others carry its fleets until then.

      - alert: FreshrouteNotConnected
        expr: freshroute_broker_connected == 0
        for: 2m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} cannot use the broker."
          action: Its /readyz says why. Check the broker's quorum and disk, and the credentials.

      # A takeover needs 5 s.
      - alert: FreshrouteFleetsOwnerless
        expr: freshroute:fleets:ownerless > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "Fleets that no instance works on: {{ $value }}."
          action: Check /readyz, then the logs for "the fleet waits". Restart where /healthz fails.

      - alert: FreshrouteFleetsSuspended
        expr: freshroute_fleets{state="suspended"} > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has stopped re-planning a fleet after panics."
          action: Find "panicked" in its log, save the day with `record`, and send a new plan.

      # Five times the default --time-limit.
      - alert: FreshrouteRecoverySlow
        expr: |
          histogram_quantile(0.95,
            sum by (le) (rate(freshroute_recovery_latency_seconds_bucket[10m]))
          ) > 5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Over 5% of revisions take more than 5 s to reach drivers.
          action: See which stage is slow. If searches wait, add cores or lower --time-limit.

      - alert: FreshrouteIntakeSlow
        expr: histogram_quantile(0.95, sum by (le) (rate(freshroute_intake_seconds_bucket[5m]))) > 10
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Over 5% of inputs wait more than 10 s.
          action: With a backlog, add cores. With none, compare the broker's clock with the service's.

      # 100 s of fixes from 50 vans. An hour's outage is caught up in under a minute.
      - alert: FreshrouteBacklog
        expr: max by (fleet) (freshroute_backlog) > 1000
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: Fleet {{ $labels.fleet }} is over 1,000 inputs behind.
          action: Look for a sender that floods, and for slow commits. Otherwise add cores.

      - alert: FreshrouteRejections
        expr: |
          sum by (code) (rate(freshroute_rejections_total[5m]))
            / scalar(sum(rate(freshroute_inputs_total[5m]))) > 0.05
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: Over 5% of inputs are refused with {{ $labels.code }}.
          action: Run `freshroute watch`. Each rejection names its subject and the remedy.

      # One is enough to leave a fleet without its day.
      - alert: FreshroutePlanRefused
        expr: count(increase(freshroute_inputs_total{kind="plan", outcome="refused"}[15m]) > 0)
        labels: { severity: warning }
        annotations:
          summary: A plan was refused in the last 15 minutes.
          action: Find why with `freshroute watch --history`, and have it corrected and sent again.

      # The usual hour is that of the plan a week ago, so that days off need no list. A plan may
      # start up to 3 hours earlier than that one did. This needs no series of the fleet today, since
      # one that is closed or abandoned has none.
      - record: freshroute:plan:usual_start_timestamp_seconds
        expr: (max by (fleet) (freshroute_plan_start_timestamp_seconds offset 1w) > 0) + 7 * 86400

      - alert: FreshroutePlanMissing
        expr: |
          (time() - freshroute:plan:usual_start_timestamp_seconds > 0 < 6 * 3600)
          unless on (fleet) (
            max by (fleet) (max_over_time(freshroute_plan_start_timestamp_seconds[9h]))
              > freshroute:plan:usual_start_timestamp_seconds - 3 * 3600
          )
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: Fleet {{ $labels.fleet }} has no plan for today, and had one by now a week ago.
          action: Unless it has the day off, have its plan sent. Look for a refusal too.

      # A fleet that has sent no fix for a week is taken to go by reports alone.
      - alert: FreshrouteGpsSilent
        expr: |
          (
            max by (fleet) (freshroute_vans_on_duty) > 0
            unless sum by (fleet) (increase(freshroute_fixes_total[5m])) > 0
          )
          and max by (fleet) (max_over_time(freshroute_fixes_total[1w])) > 0
        for: 10m
        labels: { severity: critical }
        annotations:
          summary: Fleet {{ $labels.fleet }} has vans on duty, and no usable fix comes from any.
          action: Check the trackers' server and its credentials, then dropped and refused fixes.

      # Long enough for the searches that follow a breakdown.
      - alert: FreshrouteOrdersUnserved
        expr: max by (fleet) (freshroute_orders_unserved) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "Orders of fleet {{ $labels.fleet }} that have no van: {{ $value }}."
          action: Tell its dispatcher, who can add a van, change the orders or cancel them.

      - alert: FreshrouteRoadsDown
        expr: freshroute_roads_up == 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} gets no answer from OSRM."
          action: Bring OSRM back. Fleets go on from cached roads and the estimate until then.
