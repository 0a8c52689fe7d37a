# The refusal mentions: regular expression
apiVersion: setcache.dev/v1alpha1
kind: Cache
metadata:
  name: glob-for-regexp
spec:
  compression:
    rules:
      - {keyPattern: "*.html", codec: Zstd}
