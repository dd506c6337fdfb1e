apiVersion: 1
providers:
  - name: freshroute
    type: file
    options:
      path: /etc/grafana/dashboards
