package shard

import (
	"context"
	"encoding/json"
	"fmt"

	"github.com/setcache/setcache/cachenode/internal/peer"
)

// What nodes ask of each other. Nodes of different releases meet in every upgrade, so new
// methods go at the end. Requests and replies are JSON, but for operations and pages.
const (
	methodOps peer.Method = iota
	methodMap

	// For moves.
	methodClaim
	methodSurvey
	methodPull
	methodFetch
	methodRelease

	// For requests that span the cache.
	methodScan
	methodCount
	methodRemove
)

// answer is the node's [peer.Handler].
func (n *Node) answer(ctx context.Context, r *peer.Request) error {
	if r.Method == methodOps {
		return n.answerOps(ctx, r)
	}
	r.Detach()
	switch r.Method {
	case methodMap:
		return reply(r, n.answerMap)
	case methodClaim:
		return reply(r, n.answerClaim)
	case methodSurvey:
		return reply(r, n.answerSurvey)
	case methodPull:
		return reply(r, n.answerPull)
	case methodFetch:
		return n.answerFetch(ctx, r)
	case methodRelease:
		return reply(r, n.answerRelease)
	case methodScan:
		return reply(r, func(request *scanRequest) (*page, error) { return n.answerScan(ctx, request) })
	case methodCount:
		return reply(r, n.answerCount)
	case methodRemove:
		return reply(r, n.answerRemove)
	default:
		return fmt.Errorf("this release has no method %d", r.Method)
	}
}

func reply[Request, Reply any](r *peer.Request, answer func(*Request) (*Reply, error)) error {
	var request Request
	if err := json.Unmarshal(r.Body, &request); err != nil {
		return err
	}
	result, err := answer(&request)
	if err != nil {
		return err
	}
	if p, ok := any(result).(*page); ok {
		p.encode(&r.Reply)
		return nil
	}
	r.Reply.Bytes, err = json.Marshal(result)
	return err
}

func call[Request any](ctx context.Context, n *Node, other int, method peer.Method, request Request) ([]byte, error) {
	body, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	return n.peers.Call(ctx, other, method, body)
}

// ask calls a method of another node that replies in JSON.
func ask[Reply, Request any](ctx context.Context, n *Node, other int, method peer.Method, request Request) (*Reply, error) {
	message, err := call(ctx, n, other, method, request)
	if err != nil {
		return nil, err
	}
	result := new(Reply)
	return result, json.Unmarshal(message, result)
}

// askAny is ask for a node that may be this one, which then answers directly.
func askAny[Request, Reply any](
	ctx context.Context, n *Node, node int, method peer.Method, request *Request, answer func(*Request) (*Reply, error),
) (*Reply, error) {
	if node == n.self {
		return answer(request)
	}
	return ask[Reply](ctx, n, node, method, request)
}

// askPage calls a method of another node that replies with a page.
func askPage[Request any](ctx context.Context, n *Node, other int, method peer.Method, request Request) (*page, error) {
	message, err := call(ctx, n, other, method, request)
	if err != nil {
		return nil, err
	}
	return decodePage(message)
}
