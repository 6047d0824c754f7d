package access

import "time"

// Request is one person's latest asking, by an eligibility. No Write makes or deletes one.
type Request struct {
	ID          Ref      `json:"id"`
	User        Ref      `json:"user"`
	Eligibility Ref      `json:"eligibility"`
	Team        Ref      `json:"team"`
	Reason      string   `json:"reason"`
	Duration    Duration `json:"duration"`
	// Asked tells a person's requests apart.
	Asked Instant      `json:"asked"`
	State RequestState `json:"state"`
	// Approver is empty where a reason was enough. Until is set by the approval.
	Approver Ref     `json:"approver,omitempty"`
	Until    Instant `json:"until,omitzero"`
	// ClosedBy has declined or ended it. Where nobody did, Cause says why it is over.
	ClosedBy Ref    `json:"closed_by,omitempty"`
	Cause    string `json:"cause,omitempty"`
}

// RequestState is what was last done to a request. Time alone doesn't change it: see IsOpen and IsApproved.
type RequestState string

// The states.
const (
	Open     RequestState = "open"
	Approved RequestState = "approved"
	Declined RequestState = "declined"
	Ended    RequestState = "ended"
)

const (
	// RequestLife is how long a request waits for an answer.
	RequestLife = 24 * time.Hour
	// MaxReason is in characters.
	MaxReason = 500
)

// RequestRef returns the reference of a user's request.
func RequestRef(user Ref) Ref { return Ref(string(KindRequest) + "/" + user.Name()) }

// RequestOf returns the latest request of a principal, or nil.
func (o *Organization) RequestOf(principal Ref) *Request {
	if o.Len(KindRequest) == 0 || principal.Kind() != KindUser {
		return nil
	}
	return Find[*Request](o, RequestRef(principal))
}

// IsOpen reports whether it waits for an answer. r may be nil.
func (r *Request) IsOpen(now Instant) bool {
	return r != nil && r.State == Open && now < r.Asked.Add(RequestLife)
}

// IsApproved reports whether it is approved, and its time has not ended. r may be nil.
func (r *Request) IsApproved(now Instant) bool {
	return r != nil && r.State == Approved && now < r.Until
}

// Approval says how it came to be approved.
func (r *Request) Approval() string {
	if r.Approver == "" {
		return "with no approval needed"
	}
	return "approved by " + string(r.Approver)
}

// Ref implements Object.
func (r *Request) Ref() Ref { return r.ID }

// Mentions implements Object. A request keeps nothing that it names from being deleted.
func (r *Request) Mentions() []Mention { return nil }

func (r *Request) links() []link {
	if r.State != Approved {
		return nil
	}
	return []link{{slot{requestersOf, string(r.Team)}, r.User}, {slot{requestersOf, string(r.Eligibility)}, r.User}}
}

// Requesters lists the users whose latest request for a team, or by an eligibility, was approved. It may be over.
func (o *Organization) Requesters(ref Ref) []Ref { return o.linked(slot{requestersOf, string(ref)}) }

func (r *Request) normalize(p *Problems) Object {
	p.Add("object", Errorf(ErrInvalid, "A request is made by a person in the dashboard, and can't be written."))
	return r
}
