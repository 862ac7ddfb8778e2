# Install as /etc/prometheus/prometheus.yml, beside hull-rules.yml and ca.crt.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - hull-rules.yml

scrape_configs:
  - job_name: hull-monitor
    scheme: https
    tls_config:
      ca_file: ca.crt
      # For a certificate that does not name 127.0.0.1, add its name as server_name.
    static_configs:
      - targets: ["127.0.0.1:9464"]
