# Example Prometheus alert rules for "locsniff monitor --metrics", scraped as job "locsniff".
# The thresholds are starting points. See docs/monitor.md.
groups:
  - name: locsniff-network
    rules:
      - alert: LocationOutage
        expr: locsniff_open_incidents > 0
        labels: {severity: critical}
        annotations:
          summary: Several users lost their location reports together, through a server, the network or a cell.
      - alert: ManyUsersSilent
        expr: locsniff_silent_users >= 5 and locsniff_silent_users > 0.05 * (locsniff_active_users + locsniff_silent_users)
        for: 5m
        labels: {severity: warning}
        annotations:
          summary: "{{ $value }} users are overdue with a location report."
      - alert: HandsetsAtFault
        expr: sum by (instance) (increase(locsniff_findings_total{cause="handset", severity="error"}[1h])) > 10
        labels: {severity: warning}
        annotations:
          summary: Handsets that were in touch did not report as configured. The audit files name them.

  - name: locsniff-monitor
    rules:
      - alert: MonitorDown
        expr: up{job="locsniff"} == 0
        for: 2m
        labels: {severity: critical}
        annotations:
          summary: No evidence is being kept.
      - alert: NoFixes
        expr: increase(locsniff_fixes_total[10m]) == 0
        for: 5m
        labels: {severity: critical}
        annotations:
          summary: No location has been seen for 15 minutes. Check the tap, then the MC server.
      - alert: WritingBlocked
        expr: locsniff_writing_blocked == 1 or increase(locsniff_rows_lost_total[10m]) > 0
        labels: {severity: critical}
        annotations:
          summary: Files can't be written, probably because the disk is full.
      - alert: PacketsDropped
        expr: increase(locsniff_dropped_packets_total[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: The capture dropped packets, so rows may be missing and findings are withheld.
      - alert: InterfaceWentDown
        expr: increase(locsniff_anomalies_total{anomaly="interface-down"}[10m]) > 0
        labels: {severity: warning}
        annotations:
          summary: The interface went down, and nothing is captured until it is back.
      - alert: FallingBehind
        expr: locsniff_lag_seconds > 10
        for: 2m
        labels: {severity: warning}
        annotations:
          summary: The results are {{ $value | humanizeDuration }} behind the traffic.
      - alert: KeysMissing
        expr: increase(locsniff_undecrypted_fixes_total[15m]) > 0.01 * increase(locsniff_fixes_total[15m])
        labels: {severity: warning}
        annotations:
          summary: Over 1% of the fixes can't be decrypted. The anomalies files name the keys.
      - alert: ReloadFailed
        expr: locsniff_reload_failed == 1
        labels: {severity: warning}
        annotations:
          summary: A key or configuration file is bad, so the old ones are still in force. The journal names it.
