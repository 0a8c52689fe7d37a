# The refusal mentions: 4Mi
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: bytes-too-few
spec:
  maxBytes: 256
