# The refusal mentions: Zstd
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: unknown-codec
spec:
  compression:
    rules:
      - {codec: lz4}
