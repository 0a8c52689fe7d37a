# The whole operator: kubectl apply -k config/default
# For your own image, use this folder as a base and add an "images" entry for localhost/setcache.
apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
namespace: setcache-system
resources:
  - namespace.yaml
  - ../crd
  - ../rbac
  - ../manager
