# An application: all that it knows of the Cache comes from the binding Secret.
apiVersion: v1
kind: Pod
metadata:
  name: client
spec:
  terminationGracePeriodSeconds: 0
  containers:
    - name: client
      image: CLIENT_IMG
      command: [sleep, "3600"]
      env:
        - name: CACHE_HOST
          valueFrom: {secretKeyRef: {name: catalog-binding, key: host}}
        - name: REDISCLI_AUTH
          valueFrom: {secretKeyRef: {name: catalog-binding, key: password}}
      resources:
        requests: {cpu: 10m}
        limits: {memory: 64Mi}
      securityContext:
        runAsUser: 65532
        runAsNonRoot: true
        allowPrivilegeEscalation: false
        capabilities: {drop: [ALL]}
        seccompProfile: {type: RuntimeDefault}
