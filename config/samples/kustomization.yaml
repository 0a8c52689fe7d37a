apiVersion: kustomize.config.k8s.io/v1beta1
kind: Kustomization
resources:
  - catalog.yaml
  - meshed.yaml
  - pages.yaml
  - production.yaml
