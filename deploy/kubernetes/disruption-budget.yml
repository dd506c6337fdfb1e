apiVersion: policy/v1
kind: PodDisruptionBudget
metadata:
  name: freshroute
  labels:
    app.kubernetes.io/name: freshroute
spec:
  maxUnavailable: 1
  # No pod is ready while the broker is away, and that should not hold up the draining of a node.
  unhealthyPodEvictionPolicy: AlwaysAllow
  selector:
    matchLabels:
      app.kubernetes.io/name: freshroute
