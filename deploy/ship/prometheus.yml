# Install as /etc/prometheus/prometheus.yml, beside hull-rules.yml.
global:
  scrape_interval: 15s
  evaluation_interval: 15s

rule_files:
  - hull-rules.yml

scrape_configs:
  - job_name: hull-monitor
    static_configs:
      - targets: ["127.0.0.1:9464"]
