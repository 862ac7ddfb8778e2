apiVersion: 1
datasources:
  - name: Hull Prometheus
    uid: hull-prometheus
    type: prometheus
    access: proxy
    url: http://127.0.0.1:9090
