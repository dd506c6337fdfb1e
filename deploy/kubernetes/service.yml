# For the live page and Traccar. Have Prometheus scrape each pod, not this address.
apiVersion: v1
kind: Service
metadata:
  name: freshroute
  labels:
    app.kubernetes.io/name: freshroute
spec:
  selector:
    app.kubernetes.io/name: freshroute
  ports:
    - { name: http, port: 9464, targetPort: http }
