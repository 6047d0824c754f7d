package review

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// admit holds a step to the store's own validation, in the organization that the
// steps before it leave. It returns the write as it applies there, or records why the store would refuse it.
func (o *outcome) admit(org *access.Organization, step Step) (access.Write, bool) {
	stored := o.before.Organization()
	w, stale := org.Rebase(step.Write)
	if o.Safe != nil && org.Has(w.Ref) && o.before.Adopts(*o.Safe, w) {
		w.Op = access.OpUpdate
	}
	err := cmp.Or(stale, org.Check(w))
	if err == nil && (w.Op == access.OpUpdate || !stored.Has(w.Ref)) { // A replacement may have the name that it had.
		err = org.CheckSpacing(w)
	}
	if errors.Is(err, access.ErrMissingReference) { // missingReferences lists them all.
		err = nil
	}
	// The rest of the review shows such a name as it is meant.
	if err := o.before.CheckLookalike(w); err != nil && len(step.Unknown) == 0 {
		o.refusals = append(o.refusals, refused(step, err).among("names would look like others"))
	}
	var kin string
	if holder := stored.NameHolder(w); holder != "" && holder != step.Prior && !errors.Is(err, access.ErrDirectoryOwned) && o.hasStep(holder, Update, Replace, Delete) {
		err = access.Errorf(access.ErrTaken, "%s has that name until this plan changes it, and Terraform may write the two in either order. Free the name in one apply, and take it in the next.", holder)
		kin = "resources take a name that another gives up"
	}
	switch {
	case err == nil:
		return w, true
	case errors.Is(err, access.ErrDirectoryOwned):
		o.refusals = append(o.refusals, finding(Conflict, Error, step.label()+" changes what the directory owns", "%v", err).in(step))
	case w.Op == access.OpCreate && org.Has(w.Ref):
		o.refusals = append(o.refusals, o.alreadyStored(step)...)
	default:
		o.refusals = append(o.refusals, refused(step, err).among(kin))
	}
	return w, false
}

func refused(step Step, err error) Finding {
	return finding(Conflict, Error, "The store would refuse "+step.label(), "%v", err).in(step)
}

// hasStep reports whether Terraform has announced one of some actions for the resource of an object.
func (o *outcome) hasStep(ref access.Ref, actions ...Action) bool {
	return slices.ContainsFunc(o.Steps, func(step Step) bool {
		return step.Prior == ref && !step.inferred && slices.Contains(actions, step.Action)
	})
}

func (o *outcome) alreadyStored(step Step) []Finding {
	ref := step.Write.Ref
	if !o.before.Organization().Has(ref) || o.hasStep(ref, Keep, Update) {
		return nil // Another resource of this plan owns it, which is a conflict of its own.
	}
	more := "If another workspace manages it, refer to it by its reference, or choose another name."
	if o.HidesTaints && len(o.Refreshed) == 0 {
		more += " If the resource is tainted, plan again without -refresh=false: the provider can't tell that it goes first."
	}
	return []Finding{finding(Conflict, Error, fmt.Sprintf("%s already exists, and this plan creates it", ref),
		"Creating never adopts what exists, so the apply would fail here and go on with the rest. To manage it here, import it:%s%s", ImportBlock(step.Type, step.Address, ref), more).
		in(step).among("objects already exist, and this plan creates them")}
}

// ImportBlock returns the block that imports an object, as a paragraph of its own. The address may be empty.
func ImportBlock(resourceType, address string, ref access.Ref) string {
	if address == "" {
		address = resourceType + ".<name>"
	}
	return fmt.Sprintf("\n\n  import {\n    to = %s\n    id = %s\n  }\n\n", address, literal(string(ref)))
}

// literal quotes text for a configuration, where it must start no template.
func literal(text string) string {
	return strings.NewReplacer("${", "$${", "%{", "%%{").Replace(strconv.Quote(text))
}

// withoutInferred returns the guardrails that the plan breaks if the deletions that
// were inferred don't happen. A tainted object that stays refuses its successor.
func (o *outcome) withoutInferred() []Finding {
	plan, gone := o.Plan, []access.Ref{}
	plan.Steps = nil
	for _, step := range o.Steps {
		if step.inferred {
			gone = append(gone, step.Prior)
		} else {
			plan.Steps = append(plan.Steps, step)
		}
	}
	if len(gone) == 0 || !o.after.HasGuardrails() {
		return nil
	}
	return blocking(newDiffer(lay(o.before, plan)).breaches(), fmt.Sprintf(" That is so unless Terraform deletes %s, which seems to be tainted. A provider is not told whether it does, "+
		"so untaint it and plan with -replace, or apply its replacement first.", access.Some(access.SortedSet(gone), 3)))
}
