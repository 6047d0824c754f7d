package authzen

import (
	"cmp"
	"net/http"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/api"
)

// MaxEvaluations is the most questions in one batch.
const MaxEvaluations = 100_000

type batch struct {
	question
	Evaluations questions `json:"evaluations"`
	Options     struct {
		Semantic string `json:"evaluations_semantic"`
	} `json:"options"`
}

type questions []question

// UnmarshalJSONFrom stops at the first question over the limit.
func (all *questions) UnmarshalJSONFrom(decoder *jsontext.Decoder) error {
	if decoder.PeekKind() != '[' {
		return json.UnmarshalDecode(decoder, (*[]question)(all))
	}
	if _, err := decoder.ReadToken(); err != nil {
		return err
	}
	for decoder.PeekKind() != ']' {
		var q question
		if err := json.UnmarshalDecode(decoder, &q); err != nil {
			return err
		}
		if *all = append(*all, q); len(*all) > MaxEvaluations {
			return access.Errorf(api.ErrTooLarge, "The batch is over the limit of %d evaluations. Send fewer at a time.", MaxEvaluations).On("evaluations")
		}
	}
	_, err := decoder.ReadToken()
	return err
}

// semantics says, for each way to run a batch, whether a decision ends it.
var semantics = map[string]func(allowed bool) bool{
	"execute_all":            func(bool) bool { return false },
	"deny_on_first_deny":     func(allowed bool) bool { return !allowed },
	"permit_on_first_permit": func(allowed bool) bool { return allowed },
}

func evaluations(c *Call) error {
	b, err := api.Decode[batch](c.Body)
	if err != nil {
		return err
	}
	ends, known := semantics[cmp.Or(b.Options.Semantic, "execute_all")]
	if !known {
		return access.Errorf(access.ErrInvalid, "evaluations_semantic must be execute_all, deny_on_first_deny or permit_on_first_permit.").On("options")
	}
	if len(b.Evaluations) == 0 {
		return evaluate(c, b.question)
	}
	// The defaults are looked up once, or a long one would cost its length for every question.
	defaults := b.lookUp(c.View.Index, inquiry{})
	decisions := make([]decision, 0, len(b.Evaluations))
	for _, q := range b.Evaluations {
		if c.Request.Context().Err() != nil {
			return api.ErrEnded
		}
		var d decision
		whole := question{cmp.Or(q.Subject, b.Subject), cmp.Or(q.Action, b.Action), cmp.Or(q.Resource, b.Resource)}
		if err := whole.complete(""); err != nil {
			d.Context.Error = itemError{http.StatusBadRequest, err.Error()}
		} else if d, err = decide(c, q.lookUp(c.View.Index, defaults)); err != nil {
			return err
		}
		if decisions = append(decisions, d); ends(d.Decision) {
			break
		}
	}
	// The reply can be several times as large as the request, so it is not held whole.
	c.Writer.Header().Set("Content-Type", "application/json")
	_ = json.MarshalWrite(c.Writer, map[string][]decision{"evaluations": decisions}) // The client has gone, and there is no one to tell.
	return nil
}
