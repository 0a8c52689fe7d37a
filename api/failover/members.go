package failover

import (
	"maps"
	"slices"

	"github.com/setcache/setcache/api/admin"
)

// mostLists bounds the former lists, which pile up while a bound node is silent and cannot be fenced.
const mostLists = 16

// keepMembers begins and ends eras, and brings the list in line with the pods.
func (r *review) keepMembers() {
	members := r.next.Members
	if members == nil {
		members = &admin.Members{Era: r.next.Epoch}
	}
	members.Pleas = nil
	var nodes []int
	for _, i := range r.ordinals() {
		pod, lease := r.pods[i], r.pods[i].lease()
		listed := slices.Contains(members.Nodes, i)
		switch {
		case pod.UID == "", r.revoked(i):
			continue
		case pod.Status != nil && lease == nil, r.next.Members == nil && lease == nil && !pod.Obeys:
			r.next.Members = nil // It keeps no lease, or may not.
			return
		case listed, lease != nil && len(members.Former) < mostLists:
			nodes = append(nodes, i)
		}
		if lease != nil && lease.Era == members.Era {
			r.confirm(members, i)
		}
	}
	switch {
	case len(nodes) == 0:
		members = nil
	case !slices.Equal(nodes, members.Nodes):
		if members.Nodes != nil && !slices.ContainsFunc(members.Former, func(list []int) bool { return slices.Equal(list, members.Nodes) }) {
			members.Former = append(slices.Clip(members.Former), members.Nodes)
		}
		members.Nodes, members.Since = nodes, r.next.Epoch
	}
	r.next.Members = members
}

// confirm records that a pod has a map of the era, and grants its plea.
func (r *review) confirm(members *admin.Members, i int) {
	pod := r.pods[i]
	if plea := pod.lease().Plea; plea != nil {
		members.Pleas = append(members.Pleas, *plea)
	}
	if pod.Status.Epoch < members.Since { // Its list may be one that has been forgotten.
		return
	}
	if members.Bound == nil {
		members.Bound = map[int]string{}
	}
	members.Bound[i] = pod.UID
}

// forgetLists drops the former lists once no pod that could be fenced goes by one.
func (r *review) forgetLists() {
	members := r.next.Members
	maps.DeleteFunc(members.Bound, func(i int, pod string) bool {
		fenced := r.next.Revoked[i].Fenced && r.next.Revoked[i].Pod == pod
		return fenced || r.pods[i].Stopped && r.pods[i].UID == "" && !r.next.Involves(i)
	})
	for i := range members.Bound {
		if !r.pods[i].has(members.Since) {
			return
		}
	}
	if !slices.ContainsFunc(slices.Collect(maps.Keys(r.next.Revoked)), r.pending) {
		members.Former = nil
	}
}
