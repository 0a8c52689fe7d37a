apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: compression-rules
spec:
  compression:
    rules:
      - {contentType: "^image/", codec: None}
      - {keyPattern: "^page:", codec: zstd, minBytes: 256}
