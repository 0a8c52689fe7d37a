# The refusal mentions: replicas
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: quoted-number
spec:
  replicas: "3"
