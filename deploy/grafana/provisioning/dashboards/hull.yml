apiVersion: 1
providers:
  - name: hull-monitor
    folder: Hull
    type: file
    options:
      path: /etc/grafana/dashboards
