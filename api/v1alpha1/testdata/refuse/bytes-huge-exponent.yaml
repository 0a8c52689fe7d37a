# The refusal mentions: 512Mi
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: bytes-huge-exponent
spec:
  maxBytes: "1e-999999999"
