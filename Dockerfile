# One image holds the operator and the node. The compiler runs on the builder's
# own architecture, so that a multi-arch build needs no emulation.
FROM --platform=$BUILDPLATFORM docker.io/library/golang:1.26 AS build
WORKDIR /src
COPY go.mod go.sum ./
RUN go mod download
COPY . .
ARG TARGETOS
ARG TARGETARCH
ARG VERSION=dev
RUN CGO_ENABLED=0 GOOS=$TARGETOS GOARCH=$TARGETARCH \
    go build -ldflags "-s -w -X github.com/setcache/setcache/api/admin.Version=$VERSION" \
    -o /out/ ./controllers/cmd/operator ./cachenode/cmd/cachenode

FROM scratch
ARG VERSION=dev
LABEL org.opencontainers.image.title=setcache org.opencontainers.image.version=$VERSION
COPY --from=build --chown=0:0 /out/operator /out/cachenode /
USER 65532:65532
ENTRYPOINT ["/operator"]
