# For ship and shore alike. A rule whose metric is absent stays quiet.
groups:
  - name: hull
    rules:
      - alert: HullAlarm
        expr: max by (vessel, kind, gauge) (hull_alarm_level) == 2
        labels: {severity: critical}
        annotations:
          summary: "{{ $labels.vessel }} has a {{ $labels.kind }} alarm"
      - alert: HullSafetyIndexUnderTarget
        expr: max by (vessel, gauge) (hull_alarm_level{kind="safety_index"})
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.vessel }}: inspect {{ $labels.gauge }}"
      - alert: HullDamageOverBudget
        expr: max by (vessel, gauge) (hull_alarm_level{kind="budget"})
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.vessel }}: {{ $labels.gauge }} is using its fatigue life too fast"
      - alert: HullSensorFailed
        expr: max by (vessel, gauge) (hull_sensor_health{state=~"faulty|silent"}) == 1
        for: 1h
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.vessel }}: {{ $labels.gauge }} is not measuring"

  - name: service
    rules:
      - alert: HullMonitorDown
        expr: up{job="hull-monitor"} == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "hull-monitor does not answer"
      - alert: HullStorageFault
        expr: hull_storage_fault == 1
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: "Nothing is being stored"
      - alert: HullBrokerLost
        expr: hull_broker_connected == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: "hull-monitor has lost its broker"
      - alert: HullMessagesRefused
        expr: >-
          sum by (vessel) (increase(hull_rejected_messages_total[1h])) > 100
          or sum by (vessel) (increase(hull_fleet_packets_total{status="refused"}[1h])) > 3
        labels: {severity: warning}
        annotations:
          summary: "Messages are being refused; the log says why"
      - alert: HullRecordConflict
        expr: max by (vessel) (hull_fleet_record_conflict{vessel!~".*#.*"}) == 1
        labels: {severity: warning}
        annotations:
          summary: "More than one store reports as {{ $labels.vessel }}; see the fleet page"
      - alert: HullShipOutOfTouch
        expr: min by (vessel) (hull_fleet_contact_age_seconds) > 3 * 86400
        labels: {severity: warning}
        annotations:
          summary: "{{ $labels.vessel }} has not reported for three days"
