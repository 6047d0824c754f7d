package resolve

import (
	"cmp"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Supports reports whether the asker is still eligible for a request.
func (x *Index) Supports(r *access.Request) bool {
	return x.Eligibility(r.Eligibility) != nil && x.everywhere(r.User, func(s Standing) bool { return s.supports(r) })
}

// IsLive reports whether a request, which may be nil, waits for an answer or runs.
func (x *Index) IsLive(r *access.Request) bool {
	return (r.IsOpen(x.now) || r.IsApproved(x.now)) && x.Supports(r)
}

// Outdated says why a request that is stored as open or running is so no longer, or returns "".
func (x *Index) Outdated(r *access.Request) string {
	open := r.State == access.Open
	if !open && !r.IsApproved(x.now) {
		return ""
	}
	switch e := x.Eligibility(r.Eligibility); {
	case open && !r.IsOpen(x.now):
		return "nobody answered it in time"
	case e != nil && r.Duration > e.MaxDuration:
		return "it is for longer than its eligibility's max_duration"
	case !x.Supports(r):
		return "it is no longer within its eligibility"
	case open && len(e.Approvers) == 0:
		return "it no longer needs an approval, so ask again"
	}
	return ""
}

// Running returns the request by which a principal counts as a member of a team, or nil.
func (x *Index) Running(principal access.Ref) *access.Request {
	if r := x.org.RequestOf(principal); r.IsApproved(x.now) && x.Supports(r) {
		return r
	}
	return nil
}

// Requests lists the live ones, the oldest first.
func (x *Index) Requests() (live []*access.Request) {
	for object := range x.org.Each(access.KindRequest) {
		if r, _ := object.(*access.Request); x.IsLive(r) {
			live = append(live, r)
		}
	}
	slices.SortFunc(live, func(a, b *access.Request) int { return cmp.Or(cmp.Compare(a.Asked, b.Asked), cmp.Compare(a.ID, b.ID)) })
	return live
}

// Lasting returns the index as it would be had nobody asked. Plans are judged there, since requests come and go without them.
func (x *Index) Lasting() *Index {
	var changes []access.Change
	for object := range x.org.Each(access.KindRequest) {
		if r, _ := object.(*access.Request); r.IsApproved(x.now) {
			changes = append(changes, access.Change{Ref: r.ID, Before: r})
		}
	}
	return x.Apply(changes)
}

// With returns the index in which a request takes the place of its asker's last.
func (x *Index) With(r *access.Request) *Index {
	return x.Apply([]access.Change{{Ref: r.ID, Before: x.org.Get(r.ID), After: r}})
}

// Ask returns a user's new request, which is approved already where a reason is enough.
func (x *Index) Ask(user, eligibility access.Ref, reason string, duration access.Duration) (*access.Request, error) {
	e, last := x.Eligibility(eligibility), x.org.RequestOf(user)
	switch reason = strings.TrimSpace(strings.ReplaceAll(reason, "\r\n", "\n")); {
	case user.Kind() != access.KindUser || !x.MayAsk(user, eligibility):
		return nil, ErrIneligible
	case x.IsLive(last):
		return nil, access.Errorf(access.ErrTaken, "You have a request already, and can have one at a time. End it first.")
	case !strings.ContainsFunc(reason, func(r rune) bool { return unicode.In(r, unicode.L, unicode.N, unicode.P, unicode.S) }):
		return nil, access.Errorf(access.ErrRequired, "The reason is empty. Say why you need this.").On("reason")
	case utf8.RuneCountInString(reason) > access.MaxReason || !utf8.ValidString(reason):
		return nil, access.Errorf(access.ErrInvalid, "The reason must be text of at most %d characters. Shorten it.", access.MaxReason).On("reason")
	case duration < access.ShortestRequest || duration > e.MaxDuration:
		return nil, access.Errorf(access.ErrInvalid, `The time must be from %s to %s. Write it like "30m" or "1h".`, access.ShortestRequest.Words(), e.MaxDuration.Words()).On("duration")
	}
	r := &access.Request{ID: access.RequestRef(user), User: user, Eligibility: e.ID, Team: e.Team, Reason: reason, Duration: duration, Asked: x.now, State: access.Open}
	if last != nil {
		r.Asked = max(r.Asked, last.Asked+1)
	}
	if len(e.Approvers) == 0 {
		return x.Approved(r, ""), nil
	}
	return r, nil
}

// These are the same for what doesn't exist.
var (
	ErrIneligible = access.Errorf(access.ErrForbidden, "You can't ask for that. The page of requests lists what you can ask for.")
	ErrNoRequest  = access.Errorf(access.ErrForbidden, "There is no such request that you may answer or end. The page of requests lists those that you may.")
)

// Approved returns a request as an approval now would leave it.
func (x *Index) Approved(r *access.Request, by access.Ref) *access.Request {
	next := *r
	next.State, next.Approver = access.Approved, by
	next.Until = access.InstantOf(x.now.Time().Add(time.Duration(r.Duration)).Truncate(time.Second))
	return &next
}

// MayEnd reports whether somebody may end a request early.
func (x *Index) MayEnd(by access.Ref, r *access.Request) bool {
	return by == r.User || x.MayApprove(by, r.Eligibility) || x.Check(by, access.ManageAccess, access.Root)
}

// Answer returns a user's request, the one asked at a given moment, once somebody has brought it to a state.
func (x *Index) Answer(by, user access.Ref, asked access.Instant, state access.RequestState) (*access.Request, error) {
	r := x.org.RequestOf(user)
	switch {
	case r == nil || !x.MayEnd(by, r):
		return nil, ErrNoRequest
	case !slices.Contains([]access.RequestState{access.Approved, access.Declined, access.Ended}, state):
		return nil, access.Errorf(access.ErrInvalid, "A request can be approved, declined or ended. Press one of the buttons.")
	case r.Asked != asked || !x.IsLive(r) && r.State != access.Declined:
		return nil, access.Errorf(access.ErrStale, "That request is over, so nothing was done.")
	case r.State == access.Declined || r.State == access.Approved && state != access.Ended:
		return nil, access.Errorf(access.ErrStale, "That request is already %s, by %s, so nothing was done.", r.State, cmp.Or(r.ClosedBy, r.Approver, r.User))
	case state == access.Ended:
	case by == user:
		return nil, access.Errorf(access.ErrInvalid, "You can't answer your own request. Another approver must.")
	case !x.MayApprove(by, r.Eligibility):
		return nil, access.Errorf(access.ErrForbidden, "You are not an approver of that request. You can only end it.")
	case state == access.Approved:
		return x.Approved(r, by), nil
	}
	next := *r
	next.State, next.ClosedBy = state, by
	return &next, nil
}
