# Sample Prometheus rules, for a scrape job named tgix-idp. The thresholds are a starting point.
# A rate needs two samples, so each range is three minutes or more, and the scrape interval may be up to a minute.
groups:
  - name: tgix-idp
    rules:
      - alert: TgixNodeDown
        expr: up{job="tgix-idp"} == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} does not answer"

      - alert: TgixNoNodeReady
        expr: absent(tgix_database_up == 1)
        for: 30s
        labels: { severity: critical }
        annotations:
          summary: No node is up with a writable database, so nobody can sign in

      - alert: TgixDatabaseDown
        expr: tgix_database_up == 0
        for: 1m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} has no writable database; its log says why"

      - alert: TgixDatabaseConnectionsFull
        expr: avg_over_time(tgix_database_connections_in_use[3m]) > 0.9 * tgix_database_connections_limit
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} waits for the database; look for locks or a slow disk"

      - alert: TgixCommitsStalled
        expr: >
          min_over_time(tgix_http_requests_in_progress[3m]) > 0
          unless on (instance) sum by (instance) (rate(tgix_events_total[3m])) > 0
        for: 1m
        labels: { severity: critical }
        annotations:
          summary: "{{ $labels.instance }} has requests waiting and commits nothing; is the synchronous standby there?"

      - alert: TgixServerErrors
        expr: sum(rate(tgix_http_requests_total{status=~"5.."}[5m])) / sum(rate(tgix_http_requests_total[5m])) > 0.01
        for: 5m
        labels: { severity: critical }
        annotations:
          summary: "{{ $value | humanizePercentage }} of requests fail"

      - alert: TgixOverloaded
        expr: rate(tgix_http_requests_shed_total[3m]) > 0
        for: 5m
        labels: { severity: warning }
        annotations:
          summary: "{{ $labels.instance }} turns requests away at --max-requests"

      - alert: TgixSlowTokens
        expr: >
          histogram_quantile(0.99, sum by (le) (rate(tgix_http_request_duration_seconds_bucket{route=~".*/token"}[5m]))) > 1
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: One token request in a hundred takes over a second

      - alert: TgixFailedLogins
        expr: sum(rate(tgix_events_total{type="LOGIN_ERROR"}[5m])) > 5
        for: 10m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value | humanize }} logins a second are refused; the audit log has their addresses"

      - alert: TgixOutboxStuck
        expr: max(tgix_outbox_messages) > 100
        for: 30m
        labels: { severity: warning }
        annotations:
          summary: "{{ $value }} mails and logout notices are not delivered"

      - alert: TgixCertificateExpiring
        expr: tgix_tls_certificate_expiry_timestamp_seconds - time() < 14 * 86400
        labels: { severity: warning }
        annotations:
          summary: "The certificate of {{ $labels.instance }} ends within 14 days"
