# A trial on one machine: `docker compose up`. The broker lets anyone in, and the token is public,
# so every port is on loopback.
#
#   http://127.0.0.1:9464   the live page; its token is in deploy/compose/trial-token
#   http://127.0.0.1:3000   the dashboard
#   http://127.0.0.1:9090   Prometheus and its alerts
#
# With roads, for plans of your own. The simulated town would be off your map, so it is left out:
#   export OSRM_MAP=./town.osm.pbf FRESHROUTE_OSRM=http://osrm:5000
#   docker compose --profile osrm up --scale fleet=0

x-confined: &confined
  restart: unless-stopped
  security_opt: ["no-new-privileges:true"]

x-freshroute: &freshroute
  <<: *confined
  build:
    context: .
    dockerfile: deploy/Dockerfile
  read_only: true
  cap_drop: [ALL]

x-instance: &instance
  <<: *freshroute
  command: [serve]
  environment:
    FRESHROUTE_NATS_URL: nats://nats:4222
    FRESHROUTE_HTTP: 0.0.0.0:9464
    FRESHROUTE_HTTP_TOKEN_FILE: /run/secrets/trial-token
    FRESHROUTE_OSRM: ${FRESHROUTE_OSRM:-}
    # These three suit the simulated fleet. Real vans want the defaults.
    FRESHROUTE_CLOCK: event
    FRESHROUTE_TIME_LIMIT: 250ms
    FRESHROUTE_RETENTION: 6h
  secrets: [trial-token]
  # Above the 8 s of --drain-timeout.
  stop_grace_period: 15s
  depends_on: [nats]

services:
  nats:
    <<: *confined
    image: nats:2.15.1-alpine
    command: [--config, /etc/nats/trial.conf]
    volumes:
      - ./deploy/compose/nats.conf:/etc/nats/trial.conf:ro
      - nats:/var/lib/nats
    ports: ["127.0.0.1:4222:4222"]

  freshroute-1:
    <<: *instance
    ports: ["127.0.0.1:9464:9464"]

  freshroute-2:
    <<: *instance
    ports: ["127.0.0.1:9465:9464"]

  fleet:
    <<: *freshroute
    command: [demo, --pace, "${DEMO_PACE:-60}", --nats-url, "nats://nats:4222"]
    depends_on: [freshroute-1, freshroute-2]

  prometheus:
    <<: *confined
    image: prom/prometheus:v3.5.0
    command:
      - --config.file=/etc/prometheus/prometheus.yml
      - --storage.tsdb.path=/prometheus
      - --web.listen-address=0.0.0.0:9090
    volumes:
      - ./deploy/prometheus:/etc/prometheus:ro
      - prometheus:/prometheus
    secrets: [trial-token]
    ports: ["127.0.0.1:9090:9090"]

  grafana:
    <<: *confined
    image: grafana/grafana:12.3.1
    environment:
      # Anyone may look, and nobody can sign in.
      GF_AUTH_ANONYMOUS_ENABLED: "true"
      GF_AUTH_BASIC_ENABLED: "false"
      GF_AUTH_DISABLE_LOGIN_FORM: "true"
      GF_ANALYTICS_REPORTING_ENABLED: "false"
      GF_DASHBOARDS_DEFAULT_HOME_DASHBOARD_PATH: /etc/grafana/dashboards/freshroute.json
    volumes:
      - ./deploy/grafana/provisioning:/etc/grafana/provisioning:ro
      - ./deploy/grafana/dashboards:/etc/grafana/dashboards:ro
    ports: ["127.0.0.1:3000:3000"]
    depends_on: [prometheus]

  osrm:
    profiles: [osrm]
    # The last release that its makers put under this name. OSRM_IMAGE takes a newer one.
    image: ${OSRM_IMAGE:-osrm/osrm-backend:v5.25.0}
    # Built at each start, so that it never serves an earlier map.
    command:
      - sh
      - -ec
      - |
        osrm-extract --profile /opt/car.lua /data/map.osm.pbf
        osrm-partition /data/map.osrm
        osrm-customize /data/map.osrm
        exec osrm-routed --algorithm MLD --ip 0.0.0.0 --port 5000 /data/map.osrm
    volumes:
      - type: bind
        source: ${OSRM_MAP:-./map.osm.pbf}
        target: /data/map.osm.pbf
        read_only: true

secrets:
  trial-token:
    file: ./deploy/compose/trial-token

volumes:
  nats:
  prometheus:
