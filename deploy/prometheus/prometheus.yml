global:
  # Short, so that a trial's dashboard fills at once. The alerts work with up to a minute.
  scrape_interval: 5s
  evaluation_interval: 5s

rule_files: [alerts.yml]

scrape_configs:
  # The alerts and the dashboard go by this job's name.
  - job_name: freshroute
    # With no token, /metrics would quietly leave out each fleet's series. This path fails.
    metrics_path: /metrics/all
    authorization:
      credentials_file: /run/secrets/trial-token
    static_configs:
      - targets: ["freshroute-1:9464", "freshroute-2:9464"]
