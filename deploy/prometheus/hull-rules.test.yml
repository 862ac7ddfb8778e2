# promtool test rules hull-rules.test.yml. Each alert is quiet at first, and fires later.
rule_files: [hull-rules.yml]
evaluation_interval: 1m

tests:
  - interval: 1m
    input_series:
      - {series: 'hull_alarm_level{vessel="a",kind="stress",gauge="deck"}', values: 1 1 2 2}
    alert_rule_test:
      - {alertname: HullAlarm, eval_time: 1m}
      - alertname: HullAlarm
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: critical, vessel: a, kind: stress, gauge: deck}
            exp_annotations: {summary: "a has a stress alarm"}
  - interval: 1m
    input_series:
      - {series: 'hull_alarm_level{vessel="a",kind="safety_index",gauge="deck"}', values: _ _ 1 1}
      - {series: 'hull_alarm_level{vessel="a",kind="stress",gauge="keel"}', values: 1x3}
    alert_rule_test:
      - {alertname: HullSafetyIndexUnderTarget, eval_time: 1m}
      - alertname: HullSafetyIndexUnderTarget
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, vessel: a, gauge: deck}
            exp_annotations: {summary: "a: inspect deck"}
  - interval: 1m
    input_series:
      - {series: 'hull_alarm_level{vessel="a",kind="budget",gauge="deck"}', values: 1x70}
    alert_rule_test:
      - {alertname: HullDamageOverBudget, eval_time: 50m}
      - alertname: HullDamageOverBudget
        eval_time: 65m
        exp_alerts:
          - exp_labels: {severity: warning, vessel: a, gauge: deck}
            exp_annotations: {summary: "a: deck is using its fatigue life too fast"}
  - interval: 1m
    input_series:
      - {series: 'hull_sensor_health{vessel="a",gauge="deck",state="faulty"}', values: 1x70}
      - {series: 'hull_sensor_health{vessel="a",gauge="keel",state="faulty"}', values: 0x70}
    alert_rule_test:
      - {alertname: HullSensorFailed, eval_time: 50m}
      - alertname: HullSensorFailed
        eval_time: 65m
        exp_alerts:
          - exp_labels: {severity: warning, vessel: a, gauge: deck}
            exp_annotations: {summary: "a: deck is not measuring"}
  - interval: 1m
    input_series:
      - {series: 'up{job="hull-monitor"}', values: 1 0x9}
    alert_rule_test:
      - {alertname: HullMonitorDown, eval_time: 4m}
      - alertname: HullMonitorDown
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, job: hull-monitor}
            exp_annotations: {summary: "hull-monitor does not answer"}
  - interval: 1m
    input_series:
      - {series: 'hull_storage_fault{vessel="a"}', values: 0 1x9}
    alert_rule_test:
      - {alertname: HullStorageFault, eval_time: 2m}
      - alertname: HullStorageFault
        eval_time: 5m
        exp_alerts:
          - exp_labels: {severity: critical, vessel: a}
            exp_annotations: {summary: "Nothing is being stored"}
  - interval: 1m
    input_series:
      - {series: 'hull_broker_connected{vessel="a"}', values: 1 0x9}
    alert_rule_test:
      - {alertname: HullBrokerLost, eval_time: 4m}
      - alertname: HullBrokerLost
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: critical, vessel: a}
            exp_annotations: {summary: "hull-monitor has lost its broker"}
  - interval: 1m
    input_series:
      - {series: 'hull_rejected_messages_total{vessel="a",reason="invalid"}', values: 0+1x60 60+60x10}
    alert_rule_test:
      - {alertname: HullMessagesRefused, eval_time: 60m}
      - alertname: HullMessagesRefused
        eval_time: 70m
        exp_alerts:
          - exp_labels: {severity: warning, vessel: a}
            exp_annotations: {summary: "Messages are being refused; the log says why"}
  - interval: 1m
    input_series:
      - {series: 'hull_fleet_contact_age_seconds{vessel="a"}', values: 259000+60x9}
    alert_rule_test:
      - {alertname: HullShipOutOfTouch, eval_time: 2m}
      - alertname: HullShipOutOfTouch
        eval_time: 8m
        exp_alerts:
          - exp_labels: {severity: warning, vessel: a}
            exp_annotations: {summary: "a has not reported for three days"}
  - interval: 1m
    input_series:
      - {series: 'hull_fleet_record_conflict{vessel="a"}', values: 0 0 1 1}
      - {series: 'hull_fleet_record_conflict{vessel="a#2"}', values: _ _ 1 1}
    alert_rule_test:
      - {alertname: HullRecordConflict, eval_time: 1m}
      - alertname: HullRecordConflict
        eval_time: 3m
        exp_alerts:
          - exp_labels: {severity: warning, vessel: a}
            exp_annotations: {summary: "More than one store reports as a; see the fleet page"}
