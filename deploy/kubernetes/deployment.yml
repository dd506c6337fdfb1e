# Set the image and the broker's URL, and then:
#   kubectl create secret generic freshroute --from-file=service.creds --from-file=http-token
#   kubectl apply -f deploy/kubernetes
apiVersion: apps/v1
kind: Deployment
metadata:
  name: freshroute
  labels:
    app.kubernetes.io/name: freshroute
spec:
  replicas: 2
  # Time for a new instance to take its share of the fleets before the next one goes.
  minReadySeconds: 5
  strategy:
    rollingUpdate:
      maxSurge: 1
      maxUnavailable: 0
  selector:
    matchLabels:
      app.kubernetes.io/name: freshroute
  template:
    metadata:
      labels:
        app.kubernetes.io/name: freshroute
    spec:
      # Links would add FRESHROUTE_PORT and the like, among the variables that hold settings.
      enableServiceLinks: false
      automountServiceAccountToken: false
      # Above --drain-timeout.
      terminationGracePeriodSeconds: 15
      securityContext:
        runAsNonRoot: true
        runAsUser: 65532
        runAsGroup: 65532
        fsGroup: 65532
        seccompProfile:
          type: RuntimeDefault
      topologySpreadConstraints:
        - maxSkew: 1
          topologyKey: kubernetes.io/hostname
          whenUnsatisfiable: ScheduleAnyway
          labelSelector:
            matchLabels:
              app.kubernetes.io/name: freshroute
      containers:
        - name: freshroute
          image: freshroute:0.1.0
          args: [serve]
          env:
            - { name: FRESHROUTE_NATS_URL, value: "tls://nats:4222" }
            - { name: FRESHROUTE_NATS_CREDS, value: /etc/freshroute/service.creds }
            - { name: FRESHROUTE_HTTP, value: "0.0.0.0:9464" }
            - { name: FRESHROUTE_HTTP_TOKEN_FILE, value: /etc/freshroute/http-token }
            - { name: FRESHROUTE_LOG_FORMAT, value: json }
            - { name: FRESHROUTE_DRAIN_TIMEOUT, value: 8s }
            # The defaults would go by the node's cores, not by the request below.
            - { name: FRESHROUTE_THREADS, value: "1" }
            - { name: FRESHROUTE_SEARCHES, value: "4" }
          ports:
            - { name: http, containerPort: 9464 }
          readinessProbe:
            httpGet: { path: /readyz, port: http }
            periodSeconds: 5
            timeoutSeconds: 3
          # This passes while the broker is away, since a restart would not help.
          livenessProbe:
            httpGet: { path: /healthz, port: http }
            periodSeconds: 10
            timeoutSeconds: 3
          # Memory for some 400 fleets of 50 vans, with --osrm. No limit on CPU, since a search
          # has a fixed time and throttling would make its answer worse.
          resources:
            requests: { cpu: "2", memory: 1Gi }
            limits: { memory: 1Gi }
          securityContext:
            allowPrivilegeEscalation: false
            readOnlyRootFilesystem: true
            capabilities:
              drop: [ALL]
          volumeMounts:
            - { name: secrets, mountPath: /etc/freshroute, readOnly: true }
      volumes:
        - name: secrets
          secret:
            secretName: freshroute
            defaultMode: 0440
            items:
              - { key: service.creds, path: service.creds }
              - { key: http-token, path: http-token }
