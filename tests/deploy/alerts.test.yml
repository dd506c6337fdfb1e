# For `promtool test rules`. A sample stands for a minute, unless a test says otherwise.
rule_files: [../../deploy/prometheus/alerts.yml]

tests:
  - name: the service is down only once its last instance is
    interval: 1m
    input_series:
      - series: up{job="freshroute", instance="a"}
        values: 0x20
      - series: up{job="freshroute", instance="b"}
        values: 1x9 0x10
    alert_rule_test:
      - { eval_time: 9m, alertname: FreshrouteDown, exp_alerts: [] }
      - eval_time: 12m
        alertname: FreshrouteDown
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: No instance answers Prometheus.
              action: Start one. If they run, read the target's error. 401 or 403 means the token.

  - name: an instance may restart, but not stay away
    interval: 1m
    input_series:
      - series: up{job="freshroute", instance="a"}
        values: 1 0 0 1x6 0x10
    alert_rule_test:
      - { eval_time: 2m, alertname: FreshrouteInstanceDown, exp_alerts: [] }
      - { eval_time: 8m, alertname: FreshrouteInstanceDown, exp_alerts: [] }
      - eval_time: 16m
        alertname: FreshrouteInstanceDown
        exp_alerts:
          - exp_labels: { severity: warning, job: freshroute, instance: a }
            exp_annotations:
              summary: a does not answer Prometheus.
              action: Read its log and start it. The others carry its fleets until then.

  - name: an instance may reconnect, but not stay cut off
    interval: 1m
    input_series:
      - series: freshroute_broker_connected{instance="a"}
        values: 1 0 1x7 0x10
    alert_rule_test:
      - { eval_time: 1m, alertname: FreshrouteNotConnected, exp_alerts: [] }
      - eval_time: 13m
        alertname: FreshrouteNotConnected
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations:
              summary: a cannot use the broker.
              action: Its /readyz says why. Check the broker's quorum and disk, and the credentials.

  - name: a fleet is ownerless when it is elsewhere for all, but not in a takeover
    interval: 1m
    input_series:
      - series: freshroute_broker_connected{instance="a"}
        values: 1x20
      - series: freshroute_broker_connected{instance="b"}
        values: 1x20
      - series: freshroute_fleets{instance="a", state="active"}
        values: 2x20
      - series: freshroute_fleets{instance="a", state="elsewhere"}
        values: 1x20
      - series: freshroute_fleets{instance="b", state="active"}
        values: 1 1 1 0 1x5 0x10
      - series: freshroute_fleets{instance="b", state="elsewhere"}
        values: 2 2 2 3 2x5 3x10
    alert_rule_test:
      - { eval_time: 2m, alertname: FreshrouteFleetsOwnerless, exp_alerts: [] }
      - { eval_time: 3m, alertname: FreshrouteFleetsOwnerless, exp_alerts: [] }
      - eval_time: 12m
        alertname: FreshrouteFleetsOwnerless
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: "Fleets that no instance works on: 1."
              action: Check /readyz, then the logs for "the fleet waits". Restart where /healthz fails.

  - name: an instance that is cut off owns nothing, whatever it counts
    interval: 1m
    input_series:
      - series: freshroute_broker_connected{instance="a"}
        values: 1x4 0x10
      - series: freshroute_fleets{instance="a", state="active"}
        values: 3x15
    alert_rule_test:
      - { eval_time: 4m, alertname: FreshrouteFleetsOwnerless, exp_alerts: [] }
      - eval_time: 7m
        alertname: FreshrouteFleetsOwnerless
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: "Fleets that no instance works on: 3."
              action: Check /readyz, then the logs for "the fleet waits". Restart where /healthz fails.

  - name: fleets that never started, or were given up, are ownerless
    interval: 1m
    input_series:
      - series: freshroute_broker_connected{instance="a"}
        values: 1x10
      - series: freshroute_fleets{instance="a", state="starting"}
        values: 1x10
      - series: freshroute_fleets{instance="a", state="failed"}
        values: 1x10
    alert_rule_test:
      - eval_time: 3m
        alertname: FreshrouteFleetsOwnerless
        exp_alerts:
          - exp_labels: { severity: critical }
            exp_annotations:
              summary: "Fleets that no instance works on: 2."
              action: Check /readyz, then the logs for "the fleet waits". Restart where /healthz fails.

  - name: a service with no fleet has none ownerless
    interval: 1m
    input_series:
      - series: freshroute_broker_connected{instance="a"}
        values: 1x10
    alert_rule_test:
      - { eval_time: 5m, alertname: FreshrouteFleetsOwnerless, exp_alerts: [] }

  - name: a suspended fleet has an owner, and an alert of its own
    interval: 1m
    input_series:
      - series: freshroute_broker_connected{instance="a"}
        values: 1x10
      - series: freshroute_fleets{instance="a", state="suspended"}
        values: 0x4 1x5
    alert_rule_test:
      - { eval_time: 4m, alertname: FreshrouteFleetsSuspended, exp_alerts: [] }
      - eval_time: 7m
        alertname: FreshrouteFleetsSuspended
        exp_alerts:
          - exp_labels: { severity: critical, instance: a, state: suspended }
            exp_annotations:
              summary: a has stopped re-planning a fleet after panics.
              action: Find "panicked" in its log, save the day with `record`, and send a new plan.
      - { eval_time: 7m, alertname: FreshrouteFleetsOwnerless, exp_alerts: [] }

  - name: recovery is quick, then idle, then slow
    interval: 1m
    input_series:
      - series: freshroute_recovery_latency_seconds_bucket{le="5"}
        values: 0+10x20 200x19 200x20
      - series: freshroute_recovery_latency_seconds_bucket{le="10"}
        values: 0+10x20 200x19 200+10x20
      - series: freshroute_recovery_latency_seconds_bucket{le="+Inf"}
        values: 0+10x20 200x19 200+10x20
    alert_rule_test:
      - { eval_time: 20m, alertname: FreshrouteRecoverySlow, exp_alerts: [] }
      - { eval_time: 40m, alertname: FreshrouteRecoverySlow, exp_alerts: [] }
      - eval_time: 55m
        alertname: FreshrouteRecoverySlow
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Over 5% of revisions take more than 5 s to reach drivers.
              action: See which stage is slow. If searches wait, add cores or lower --time-limit.

  - name: intake is quick, then slow
    interval: 1m
    input_series:
      - series: freshroute_intake_seconds_bucket{le="10"}
        values: 0+100x20 2000x20
      - series: freshroute_intake_seconds_bucket{le="60"}
        values: 0+100x41
      - series: freshroute_intake_seconds_bucket{le="+Inf"}
        values: 0+100x41
    alert_rule_test:
      - { eval_time: 20m, alertname: FreshrouteIntakeSlow, exp_alerts: [] }
      - eval_time: 35m
        alertname: FreshrouteIntakeSlow
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: Over 5% of inputs wait more than 10 s.
              action: With a backlog, add cores. With none, compare the broker's clock with the service's.

  - name: a backlog may be caught up, but not last
    interval: 1m
    input_series:
      - series: freshroute_backlog{instance="a", fleet="north"}
        values: 0 90000 40000 0x6 5000x10
      - series: freshroute_backlog{instance="b", fleet="north"}
        values: 0x20
    alert_rule_test:
      - { eval_time: 2m, alertname: FreshrouteBacklog, exp_alerts: [] }
      - { eval_time: 8m, alertname: FreshrouteBacklog, exp_alerts: [] }
      - eval_time: 16m
        alertname: FreshrouteBacklog
        exp_alerts:
          - exp_labels: { severity: critical, fleet: north }
            exp_annotations:
              summary: Fleet north is over 1,000 inputs behind.
              action: Look for a sender that floods, and for slow commits. Otherwise add cores.

  - name: one input in a hundred may be refused, but not one in ten
    interval: 1m
    input_series:
      - series: freshroute_inputs_total{outcome="accepted"}
        values: 0+900x40
      - series: freshroute_inputs_total{outcome="refused"}
        values: 0+9x20 280+100x19
      - series: freshroute_rejections_total{code="unknown_vehicle"}
        values: 0+9x20 280+100x19
    alert_rule_test:
      - { eval_time: 20m, alertname: FreshrouteRejections, exp_alerts: [] }
      - eval_time: 36m
        alertname: FreshrouteRejections
        exp_alerts:
          - exp_labels: { severity: warning, code: unknown_vehicle }
            exp_annotations:
              summary: Over 5% of inputs are refused with unknown_vehicle.
              action: Run `freshroute watch`. Each rejection names its subject and the remedy.

  - name: the first refused plan is seen, and so is the second
    interval: 1m
    input_series:
      - series: up{job="freshroute", instance="a"}
        values: 1x60
      - series: freshroute_inputs_total{instance="a", kind="plan", outcome="refused"}
        values: 0x19 1x24 2x15
    alert_rule_test:
      - { eval_time: 19m, alertname: FreshroutePlanRefused, exp_alerts: [] }
      - eval_time: 21m
        alertname: FreshroutePlanRefused
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: A plan was refused in the last 15 minutes.
              action: Find why with `freshroute watch --history`, and have it corrected and sent again.
      - { eval_time: 40m, alertname: FreshroutePlanRefused, exp_alerts: [] }
      - eval_time: 46m
        alertname: FreshroutePlanRefused
        exp_alerts:
          - exp_labels: { severity: warning }
            exp_annotations:
              summary: A plan was refused in the last 15 minutes.
              action: Find why with `freshroute watch --history`, and have it corrected and sent again.

  - name: a failed scrape does not make an old refusal new
    interval: 1m
    input_series:
      - series: up{job="freshroute", instance="a"}
        values: 1x19 0 0 1x20
      - series: freshroute_inputs_total{instance="a", kind="plan", outcome="refused"}
        values: 1x19 stale _ 1x20
    alert_rule_test:
      - { eval_time: 36m, alertname: FreshroutePlanRefused, exp_alerts: [] }

  - name: OSRM may restart, but not stay away
    interval: 1m
    input_series:
      - series: freshroute_roads_up{instance="a"}
        values: 1 0 0 1x6 0x10
    alert_rule_test:
      - { eval_time: 2m, alertname: FreshrouteRoadsDown, exp_alerts: [] }
      - eval_time: 16m
        alertname: FreshrouteRoadsDown
        exp_alerts:
          - exp_labels: { severity: warning, instance: a }
            exp_annotations:
              summary: a gets no answer from OSRM.
              action: Bring OSRM back. Fleets go on from cached roads and the estimate until then.

  - name: a feed has died only if vans are on duty and the fleet has a feed at all
    interval: 1m
    input_series:
      - series: freshroute_vans_on_duty{instance="a", fleet="north"}
        values: 5x40
      - series: freshroute_fixes_total{instance="a", fleet="north"}
        values: 0+60x10 600x30
      # Its day is over.
      - series: freshroute_vans_on_duty{instance="a", fleet="south"}
        values: 5x10 0x30
      - series: freshroute_fixes_total{instance="a", fleet="south"}
        values: 0+60x10 600x30
      # It goes by reports alone.
      - series: freshroute_vans_on_duty{instance="a", fleet="east"}
        values: 5x40
      - series: freshroute_fixes_total{instance="a", fleet="east"}
        values: 0x40
      # Another instance has taken it over.
      - series: freshroute_vans_on_duty{instance="b", fleet="west"}
        values: 0x10 5x30
      - series: freshroute_fixes_total{instance="a", fleet="west"}
        values: 0+60x10 600x30
      - series: freshroute_fixes_total{instance="b", fleet="west"}
        values: 0x10 0+60x30
    alert_rule_test:
      - { eval_time: 20m, alertname: FreshrouteGpsSilent, exp_alerts: [] }
      - eval_time: 30m
        alertname: FreshrouteGpsSilent
        exp_alerts:
          - exp_labels: { severity: critical, fleet: north }
            exp_annotations:
              summary: Fleet north has vans on duty, and no usable fix comes from any.
              action: Check the trackers' server and its credentials, then dropped and refused fixes.

  - name: a feed that died while its fleet was closed is missed the next day
    interval: 1m
    input_series:
      - series: freshroute_vans_on_duty{instance="a", fleet="north"}
        values: 5x10 stale _x600 5x30
      - series: freshroute_fixes_total{instance="a", fleet="north"}
        values: 0+60x10 stale _x600 0x30
    alert_rule_test:
      - { eval_time: 600m, alertname: FreshrouteGpsSilent, exp_alerts: [] }
      - eval_time: 630m
        alertname: FreshrouteGpsSilent
        exp_alerts:
          - exp_labels: { severity: critical, fleet: north }
            exp_annotations:
              summary: Fleet north has vans on duty, and no usable fix comes from any.
              action: Check the trackers' server and its credentials, then dropped and refused fixes.

  - name: orders may lack a van while a search runs, but not for long
    interval: 1m
    input_series:
      - series: freshroute_orders_unserved{instance="a", fleet="north"}
        values: 0 9 9 0x6 3x10
      - series: freshroute_orders_unserved{instance="b", fleet="north"}
        values: 0x20
    alert_rule_test:
      - { eval_time: 2m, alertname: FreshrouteOrdersUnserved, exp_alerts: [] }
      - eval_time: 16m
        alertname: FreshrouteOrdersUnserved
        exp_alerts:
          - exp_labels: { severity: warning, fleet: north }
            exp_annotations:
              summary: "Orders of fleet north that have no van: 3."
              action: Tell its dispatcher, who can add a van, change the orders or cancel them.

  # All four plans start at hour 1, or second 3600. A week is 2,016 samples and 604,800 seconds.
  - name: a plan is missed at last week's hour, whether the old one is closed or still open
    interval: 5m
    input_series:
      - series: freshroute_plan_start_timestamp_seconds{instance="a", fleet="closed"}
        values: 3600x120 stale
      - series: freshroute_plan_start_timestamp_seconds{instance="a", fleet="open"}
        values: 3600x2130
      - series: freshroute_plan_start_timestamp_seconds{instance="a", fleet="punctual"}
        values: 3600x120 stale _x1900 608400x10 stale
      - series: freshroute_plan_start_timestamp_seconds{instance="a", fleet="late"}
        values: 3600x120 stale _x1918 612000x90
    alert_rule_test:
      - { eval_time: 25h45m, alertname: FreshroutePlanMissing, exp_alerts: [] }
      - { eval_time: 7d1h20m, alertname: FreshroutePlanMissing, exp_alerts: [] }
      - eval_time: 7d1h45m
        alertname: FreshroutePlanMissing
        exp_alerts:
          - exp_labels: { severity: warning, fleet: closed }
            exp_annotations:
              summary: Fleet closed has no plan for today, and had one by now a week ago.
              action: Unless it has the day off, have its plan sent. Look for a refusal too.
          - exp_labels: { severity: warning, fleet: open }
            exp_annotations:
              summary: Fleet open has no plan for today, and had one by now a week ago.
              action: Unless it has the day off, have its plan sent. Look for a refusal too.
          - exp_labels: { severity: warning, fleet: late }
            exp_annotations:
              summary: Fleet late has no plan for today, and had one by now a week ago.
              action: Unless it has the day off, have its plan sent. Look for a refusal too.
      - eval_time: 7d3h
        alertname: FreshroutePlanMissing
        exp_alerts:
          - exp_labels: { severity: warning, fleet: closed }
            exp_annotations:
              summary: Fleet closed has no plan for today, and had one by now a week ago.
              action: Unless it has the day off, have its plan sent. Look for a refusal too.
          - exp_labels: { severity: warning, fleet: open }
            exp_annotations:
              summary: Fleet open has no plan for today, and had one by now a week ago.
              action: Unless it has the day off, have its plan sent. Look for a refusal too.
      - { eval_time: 7d8h, alertname: FreshroutePlanMissing, exp_alerts: [] }
