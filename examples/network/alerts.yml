# Prometheus alert rules for `gnss-integrity network --metrics`. Name this file under `rule_files`, and scrape the
# service as the job `gnss-integrity`.
groups:
  - name: gnss-integrity
    rules:
      - alert: GnssSatelliteFault
        expr: count by (instance, satellite) (gnss_integrity_event{verdict="satellite"}) > 0
        labels:
          severity: critical
        annotations:
          summary: "{{ $value }} stations agree on a fault of {{ $labels.satellite }}"

      - alert: GnssStationInAlert
        expr: gnss_integrity_status{status="alert"} == 1
        labels:
          severity: critical
        annotations:
          summary: "{{ $labels.station }} has a fault that could not be removed"

      # Reflections come and go, so only trouble that lasts is worth a message.
      - alert: GnssStationFault
        expr: count by (instance, station) (gnss_integrity_event{verdict!="satellite"}) > 0
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.station }} sees errors that the other stations do not confirm"

      - alert: GnssStationSilent
        expr: gnss_integrity_data_age_seconds > 90
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.station }} has sent no epoch for {{ $value | humanizeDuration }}"

      - alert: GnssStationUnchecked
        expr: gnss_integrity_status{status="unavailable"} == 1 and ignoring (status) gnss_integrity_data_age_seconds <= 90
        for: 5m
        labels:
          severity: warning
        annotations:
          summary: "{{ $labels.station }} sends epochs that cannot be checked"

      - alert: GnssLinkUnstable
        expr: increase(gnss_integrity_reconnections_total[15m]) > 10
        labels:
          severity: warning
        annotations:
          summary: "The link to {{ $labels.station }} keeps breaking"

      - alert: GnssSurveyDoubtful
        expr: gnss_integrity_survey_offset_meters and gnss_integrity_survey_doubtful == 1
        for: 15m
        labels:
          severity: warning
        annotations:
          summary: "The fixes of {{ $labels.station }} lie {{ $value | humanize }} m from its survey"

      - alert: GnssMonitorDown
        expr: up{job="gnss-integrity"} == 0
        for: 1m
        labels:
          severity: critical
        annotations:
          summary: "No station is being checked at {{ $labels.instance }}"
