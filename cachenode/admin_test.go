package cachenode

import (
	"io"
	"net"
	"strings"
	"testing"

	"github.com/redis/go-redis/v9"

	"github.com/setcache/setcache/api/admin"
	"github.com/setcache/setcache/cachenode/internal/credentials/credentialstest"
)

func launchWithAdmin(t *testing.T, credentials *admin.Credentials) (p *program, path string) {
	t.Helper()
	path = tempFile(t, "")
	credentialstest.Write(t, path, credentials)
	return launch(t, "--credentials", path, "--admin-addr=127.0.0.1:0"), path
}

func adminClient(t *testing.T, id admin.Identity) *admin.Client {
	t.Helper()
	client, err := admin.NewClient(id)
	must(t, err)
	t.Cleanup(client.Close)
	return client
}

func TestTheAdminPortWantsThisCachesCertificate(t *testing.T) {
	ours, theirs := credentialstest.Identity(t), credentialstest.Identity(t)
	p, _ := launchWithAdmin(t, &admin.Credentials{Admin: ours})
	theirs.CA = ours.CA // so that it is the node that objects

	_, err := adminClient(t, ours).Status(t.Context(), p.addr("admin"))
	must(t, err)
	if _, err := adminClient(t, theirs).Status(t.Context(), p.addr("admin")); err == nil {
		t.Error("another Cache's certificate was let in")
	}
}

func TestSettingsApplyWholeAndInOrder(t *testing.T) {
	id := credentialstest.Identity(t)
	p, _ := launchWithAdmin(t, &admin.Credentials{Admin: id})
	push := func(generation int64, sets int, policy string) *admin.NodeStatus {
		settings := &admin.Settings{Generation: generation, Sets: sets, Policy: policy, MaxBytes: 8 << 20}
		status, err := adminClient(t, id).PushSettings(t.Context(), p.addr("admin"), settings)
		must(t, err)
		return status
	}

	if s := push(5, 7, "FIFO"); s.Settings.Generation != 5 || s.Store.Policy != "FIFO" {
		t.Errorf("after new settings: %+v", s)
	}
	if s := push(4, 7, "MRU"); s.Store.Policy != "FIFO" {
		t.Errorf("older settings applied: %+v", s)
	}
	if s := push(6, 9, "example.com/missing"); s.Settings.Sets != 7 || s.Refused == nil || !strings.Contains(s.Refused.Reason, "S3FIFO") {
		t.Errorf("after settings that cannot run: %+v", s)
	}
	if s := push(7, 9, "LRU"); s.Settings.Sets != 9 || s.Refused != nil {
		t.Errorf("after corrected settings: %+v", s)
	}
}

func TestCredentialsChangeWithoutARestart(t *testing.T) {
	first, second := credentialstest.Identity(t), credentialstest.Identity(t)
	p, path := launchWithAdmin(t, &admin.Credentials{Revision: "one", Admin: first, Passwords: [][]byte{[]byte("old")}})
	open := p.redis(redis.Options{Password: "old"})
	must(t, open.Set(t.Context(), "key", 1, 0).Err())

	credentialstest.Write(t, path, &admin.Credentials{Revision: "two", Admin: second, Passwords: [][]byte{[]byte("new")}, Serving: &second.KeyPair})
	p.awaitLog("revision=two")

	config, err := second.TLS()
	must(t, err)
	must(t, open.Get(t.Context(), "key").Err())
	must(t, p.redis(redis.Options{Password: "new", TLSConfig: config}).Get(t.Context(), "key").Err())
	if p.redis(redis.Options{Password: "old", TLSConfig: config}).Get(t.Context(), "key").Err() == nil {
		t.Error("the old password still works")
	}
	if status, err := adminClient(t, second).Status(t.Context(), p.addr("admin")); err != nil || status.Credentials != "two" {
		t.Errorf("the new identity got %+v, %v", status, err)
	}
}

func TestPlainTextOnATLSPortIsToldSo(t *testing.T) {
	id := credentialstest.Identity(t)
	p, _ := launchWithAdmin(t, &admin.Credentials{Admin: id, Open: true, Serving: &id.KeyPair})
	for port, request := range map[string]string{"resp": "PING\r\n", "http": "GET /v1/keys/a HTTP/1.1\r\nHost: cache\r\n\r\n"} {
		conn, err := net.Dial("tcp", p.addr(port))
		must(t, err)
		_, err = io.WriteString(conn, request)
		must(t, err)
		if answer, err := io.ReadAll(conn); !strings.Contains(string(answer), "this port speaks TLS") {
			t.Errorf("the %s port answered %q, %v", port, answer, err)
		}
		must(t, conn.Close())
	}
}
