# Lets a container of kubectl debug send signals to the node.
securityContext:
  runAsUser: 65532
