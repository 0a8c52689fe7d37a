package peer

import (
	"context"
	"encoding/json"
)

// A Method says what a request asks for.
type Method uint8

// The methods. Nodes of different releases meet in every upgrade, so new ones go at the end,
// and so does one whose form changes.
const (
	// MethodOps carries the operations of version 1.
	MethodOps Method = iota
	MethodMap

	// For moves.
	MethodClaim
	MethodSurvey
	MethodPull
	MethodFetch
	MethodRelease

	// For requests that span the cache.
	MethodScan
	MethodCount
	MethodRemove

	// MethodCalls carries commands and their replies.
	MethodCalls
	// MethodPiece is for moves, and carries a part of a collection.
	MethodPiece

	// For transactions across nodes.
	MethodHold
	MethodUnhold

	// MethodKill ends a client's connection.
	MethodKill

	// For scripts.
	MethodListScripts
	MethodFindScript
	MethodKeepScript
	MethodFlushScripts
	MethodKillScripts

	// For the feeds of Pub/Sub and of tracking, and for tracking's redirections.
	MethodMessages
	MethodInvalidations
	MethodRedirect

	// MethodWord renews a lease.
	MethodWord

	// MethodEffects carries changes from an owner to its backup, and MethodOffer asks what that holds.
	MethodEffects
	MethodOffer

	// methodVersion is the first request on a link.
	methodVersion Method = 255
)

// Send calls a method of another node with a request in JSON, and returns the reply.
func Send[Q any](ctx context.Context, p *Pool, node int, method Method, request Q) ([]byte, error) {
	body, err := json.Marshal(request)
	if err != nil {
		return nil, err
	}
	return p.Call(ctx, node, method, body)
}

// Ask is [Send] for a method that replies in JSON too.
func Ask[A, Q any](ctx context.Context, p *Pool, node int, method Method, request Q) (answer A, err error) {
	reply, err := Send(ctx, p, node, method, request)
	if err == nil {
		err = json.Unmarshal(reply, &answer)
	}
	return answer, err
}

// Answer makes the handler of a method that is called by [Ask].
func Answer[Q, A any](answer func(*Q) (A, error)) Handler {
	return Receive(func(_ context.Context, r *Request, request *Q) error {
		result, err := answer(request)
		if err == nil {
			r.Reply.Bytes, err = json.Marshal(&result)
		}
		return err
	})
}

// Receive makes the handler of a method that is called by [Send].
func Receive[Q any](handle func(context.Context, *Request, *Q) error) Handler {
	return func(ctx context.Context, r *Request) error {
		r.Detach()
		var request Q
		if err := json.Unmarshal(r.Body, &request); err != nil {
			return err
		}
		return handle(ctx, r, &request)
	}
}
