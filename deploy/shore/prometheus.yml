# Install as /etc/prometheus/prometheus.yml, beside hull-rules.yml and ca.crt.
global:
  # Ships report every 30 minutes.
  scrape_interval: 1m
  scrape_timeout: 30s
  evaluation_interval: 1m

rule_files:
  - hull-rules.yml

scrape_configs:
  # Every receiver gives the whole fleet. The rules and dashboards allow for several.
  - job_name: hull-monitor
    scheme: https
    tls_config:
      ca_file: ca.crt
      # For a certificate that does not name 127.0.0.1, add its name as server_name.
    static_configs:
      - targets: ["127.0.0.1:9465"]
