package planfile

import (
	"bytes"
	"errors"

	"github.com/go-json-experiment/json"
	"github.com/go-json-experiment/json/jsontext"
)

// An entry of three bytes takes hundreds once it is decoded, so MaxSize alone bounds no memory.
const (
	// MaxResources bounds each of these, of all providers together: resource changes,
	// resources in the prior state, modules, and provider blocks.
	MaxResources = 200_000
	// MaxListEntries bounds the entries of all the lists in this provider's resources.
	MaxListEntries = 1_000_000
	// maxAttributes is far more than any resource of this provider has.
	maxAttributes = 100
)

// newDecoder is as lenient as encoding/json, since other providers' values pass through it.
func newDecoder(data []byte) *jsontext.Decoder {
	return jsontext.NewDecoder(bytes.NewBuffer(data), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
}

// decodeWithinLimits stops with ErrTooMany at the first entry over a limit.
func decodeWithinLimits(decoder *jsontext.Decoder, doc *document) error {
	return json.UnmarshalDecode(decoder, doc, json.WithUnmarshalers(json.JoinUnmarshalers(
		atMost[resourceChange](MaxResources), atMost[verb](2*MaxResources), atMost[stateResource](MaxResources),
		atMost[module](MaxResources), atMost[providerBlock](MaxResources),
	)))
}

func atMost[T any](limit int) *json.Unmarshalers {
	return json.UnmarshalFromFunc(func(*jsontext.Decoder, *T) error {
		if limit--; limit < 0 {
			return ErrTooMany
		}
		return errors.ErrUnsupported // It is decoded as usual.
	})
}

// checkValues measures the raw values that will be decoded later.
func (d *document) checkValues() error {
	var t tally
	for _, rc := range d.ResourceChanges {
		if c := rc.Change; rc.ours() {
			t.add(true, c.Before, c.After)
			t.add(false, c.AfterUnknown, c.BeforeSensitive, c.AfterSensitive)
		}
	}
	for _, p := range d.Configuration.Providers {
		if (resource{ProviderName: p.FullName}).ours() {
			t.add(true, p.Expressions.SafeApply, p.Expressions.LossGrace)
		}
	}
	t.addModule(d.PriorState.Values.RootModule)
	return t.err
}

type tally struct {
	decoder     jsontext.Decoder
	listEntries int
	err         error
}

func (t *tally) addModule(m module) {
	for _, r := range m.Resources {
		if r.ours() {
			t.add(true, r.Values)
			t.add(false, r.Sensitive)
		}
	}
	for _, child := range m.ChildModules {
		t.addModule(child)
	}
}

// add counts the attributes of some objects, and their lists' entries if those will be decoded.
func (t *tally) add(lists bool, objects ...[]byte) {
	for _, object := range objects {
		t.decoder.Reset(bytes.NewBuffer(object), jsontext.AllowDuplicateNames(true), jsontext.AllowInvalidUTF8(true))
		for t.err == nil {
			token, err := t.decoder.ReadToken()
			if err != nil { // The document was valid, so this is the end.
				break
			}
			depth := t.decoder.StackDepth()
			if kind := token.Kind(); lists && depth > 1 && (kind != '[' || depth > 2) {
				t.listEntries++
			}
			switch _, namesAndValues := t.decoder.StackIndex(min(depth, 1)); {
			case t.listEntries > MaxListEntries:
				t.err = ErrTooMany
			case namesAndValues > 2*maxAttributes:
				t.err = errValues
			}
		}
	}
}
