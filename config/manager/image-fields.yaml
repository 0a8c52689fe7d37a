# Makes an "images" entry rewrite NODE_IMAGE along with the operator's own image.
images:
  - kind: Deployment
    path: spec/template/spec/containers[]/env[]/value
