package main

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"strconv"
	"time"

	"github.com/setcache/setcache/api/admin"
)

// asPod gives a node, in a mount namespace of its own, the files that a pod would have.
const asPod = `mount -t tmpfs none /var/run && mkdir -p /var/run/secrets/kubernetes.io &&
ln -s "$0" /var/run/secrets/kubernetes.io/serviceaccount && mount --bind "$0/hosts" /etc/hosts && exec env "$@"`

// A cluster is the nodes of one Cache, linked by mutual TLS as in Kubernetes. The benchmark
// plays the operator, and the API server from which a node reads its ConfigMap once.
type cluster struct {
	nodes    []*server
	slots    *admin.SlotMap
	identity admin.Identity
}

func (b *bench) cluster(cores string, nodes int, maxBytes int64) (*cluster, error) {
	b.clusters++
	c := &cluster{slots: evenSlots(nodes, fmt.Sprintf("127.%d.%d.", b.clusters, os.Getpid()%256))}
	var err error
	if c.identity, err = newIdentity(); err != nil {
		return nil, err
	}
	api := httptest.NewTLSServer(configMap(admin.Settings{Generation: 1, Sets: 64, Policy: "LRU", MaxBytes: maxBytes}, c.slots))
	defer api.Close()
	for range nodes {
		if err := c.addNode(b, cores, api); err != nil {
			c.stop()
			return nil, err
		}
	}
	return c, nil
}

func (c *cluster) stop() {
	for _, node := range c.nodes {
		node.stop()
	}
}

// evenSlots returns a settled map. Each node has an address, since all use the same admin port.
func evenSlots(nodes int, subnet string) *admin.SlotMap {
	m := &admin.SlotMap{Epoch: 1, Addresses: map[int]string{}, Members: &admin.Members{Era: 1, Since: 1}}
	for i := range nodes {
		m.Ranges = append(m.Ranges, admin.Range{First: i * admin.SlotCount / nodes, Last: (i+1)*admin.SlotCount/nodes - 1, Owner: i})
		m.Addresses[i] = subnet + strconv.Itoa(i+1)
		m.Members.Nodes = append(m.Members.Nodes, i)
	}
	return m
}

func configMap(settings admin.Settings, slots *admin.SlotMap) http.HandlerFunc {
	settingsJSON, _ := json.Marshal(settings)
	slotsJSON, _ := json.Marshal(slots)
	return func(w http.ResponseWriter, _ *http.Request) {
		_ = json.NewEncoder(w).Encode(map[string]map[string]string{
			"data": {admin.SettingsKey: string(settingsJSON), admin.SlotMapKey: string(slotsJSON)},
		})
	}
}

func (c *cluster) adminAddr(node int) string {
	return net.JoinHostPort(c.slots.Addresses[node], strconv.Itoa(admin.AdminPort))
}

func (c *cluster) addNode(b *bench, cores string, api *httptest.Server) error {
	s, err := b.newServer("setcache")
	if err != nil {
		return err
	}
	credentials, err := json.Marshal(admin.Credentials{Revision: "1", Seed: 1, Open: true, Admin: c.identity})
	var hosts []byte
	for node, ip := range c.slots.Addresses {
		hosts = fmt.Appendf(hosts, "%s bench-%d.bench-nodes\n", ip, node)
	}
	for name, content := range map[string][]byte{
		admin.CredentialsKey: credentials, "hosts": hosts, "token": []byte("unchecked"), "ca.crt": []byte(inPEM("CERTIFICATE", api.Certificate().Raw)),
	} {
		err = errors.Join(err, os.WriteFile(s.file(name), content, 0o600))
	}
	if err != nil {
		return err
	}
	ordinal := len(c.nodes)
	apiHost, apiPort, _ := net.SplitHostPort(api.Listener.Addr().String())
	err = b.start(s, cores, "unshare", "--map-root-user", "--mount", "sh", "-c", asPod, s.dir,
		"KUBERNETES_SERVICE_HOST="+apiHost, "KUBERNETES_SERVICE_PORT="+apiPort,
		"POD_NAMESPACE=bench", fmt.Sprint("POD_NAME=bench-", ordinal), fmt.Sprint("POD_UID=", ordinal), "POD_IP="+c.slots.Addresses[ordinal],
		b.node, "--cache=bench", "--credentials", s.file(admin.CredentialsKey),
		"--resp-addr", s.addr(), "--admin-addr", c.adminAddr(ordinal), "--cluster-addr=", "--http-addr=", "--metrics-addr=")
	if err == nil {
		c.nodes = append(c.nodes, s)
	}
	return err
}

// giveAllTo moves every slot to one node, and waits until the entries have followed.
func (c *cluster) giveAllTo(b *bench, owner int) error {
	next := c.slots.Next()
	next.Flip(admin.AllSlots(), owner)
	return c.change(b, next, func(node int, status *admin.NodeStatus) (bool, error) {
		return node != owner || status.Settled.Len() == admin.SlotCount, nil
	})
}

// change gives all nodes a map, and waits until each is done with it.
func (c *cluster) change(b *bench, next *admin.SlotMap, done func(node int, status *admin.NodeStatus) (bool, error)) error {
	operator, err := admin.NewClient(c.identity)
	if err != nil {
		return err
	}
	defer operator.Close()
	for node := range c.nodes {
		if _, err := operator.PushSlotMap(b.ctx, c.adminAddr(node), next); err != nil {
			return err
		}
	}
	c.slots = next
	for node, deadline := 0, time.Now().Add(2*time.Minute); node < len(c.nodes); {
		status, err := operator.Status(b.ctx, c.adminAddr(node))
		if err != nil {
			return err
		}
		switch finished, err := done(node, status); {
		case err != nil:
			return err
		case finished:
			node++
		case time.Now().After(deadline):
			return fmt.Errorf("node %d has not carried out its new map in two minutes", node)
		default:
			time.Sleep(50 * time.Millisecond)
		}
	}
	return nil
}

// newIdentity returns a self-signed certificate that serves as its own CA.
func newIdentity() (admin.Identity, error) {
	public, private, err := ed25519.GenerateKey(rand.Reader)
	if err != nil {
		return admin.Identity{}, err
	}
	template := &x509.Certificate{DNSNames: []string{admin.ServerName}, NotAfter: time.Now().Add(24 * time.Hour)}
	cert, certErr := x509.CreateCertificate(rand.Reader, template, template, public, private)
	key, keyErr := x509.MarshalPKCS8PrivateKey(private)
	pair := admin.KeyPair{Cert: inPEM("CERTIFICATE", cert), Key: inPEM("PRIVATE KEY", key)}
	return admin.Identity{KeyPair: pair, CA: pair.Cert}, errors.Join(certErr, keyErr)
}

func inPEM(kind string, der []byte) string {
	return string(pem.EncodeToMemory(&pem.Block{Type: kind, Bytes: der}))
}
