# The host's network, so that the same configs serve with and without containers.
name: hull-shore

x-service: &service
  network_mode: host
  restart: unless-stopped
  logging: {driver: local, options: {max-size: 10m, max-file: "3"}}

services:
  mosquitto:
    <<: *service
    image: eclipse-mosquitto:2.0
    volumes:
      - /etc/mosquitto:/etc/mosquitto:ro
      - ./mosquitto.conf:/mosquitto/config/mosquitto.conf:ro

  hullmon:
    <<: *service
    build: {context: ../.., dockerfile: deploy/Dockerfile}
    command: [shore, --config, /etc/hull-monitor/shore.toml]
    depends_on: [mosquitto]
    read_only: true
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]
    stop_grace_period: 1m
    tmpfs: [/tmp]
    volumes:
      - /etc/hull-monitor:/etc/hull-monitor:ro
      - record:/var/lib/hull-monitor
      - /var/backups/hull-monitor:/var/backups/hull-monitor
    # This only shows the state. A service that hangs ends by itself, and is then restarted.
    healthcheck:
      test:
        - CMD
        - python
        - -c
        # No secret is sent, so the certificate is not checked.
        - |
          import http.client, ssl, sys
          service = http.client.HTTPSConnection("127.0.0.1:9465", context=ssl._create_unverified_context())
          service.request("GET", "/healthz")
          sys.exit(service.getresponse().status != 200)
      timeout: 20s
      start_period: 2m

  prometheus:
    <<: *service
    image: prom/prometheus:v2.53.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --storage.tsdb.retention.time=2y
      - --storage.tsdb.retention.size=10GB
      - --web.listen-address=127.0.0.1:9090
    volumes:
      - ./prometheus.yml:/etc/prometheus/prometheus.yml:ro
      - ../prometheus/hull-rules.yml:/etc/prometheus/hull-rules.yml:ro
      - /etc/hull-monitor/ca.crt:/etc/prometheus/ca.crt:ro
      - prometheus:/prometheus

  grafana:
    <<: *service
    image: grafana/grafana:11.3.0
    environment:
      GF_SERVER_HTTP_ADDR: 127.0.0.1
      GF_SECURITY_ADMIN_PASSWORD: ${GRAFANA_PASSWORD:?set GRAFANA_PASSWORD}
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_ANALYTICS_CHECK_FOR_UPDATES: "false"
    volumes:
      - ../grafana/provisioning:/etc/grafana/provisioning:ro
      - ../grafana/dashboards:/etc/grafana/dashboards:ro
      - grafana:/var/lib/grafana

volumes: {record: {}, prometheus: {}, grafana: {}}
