package block

import "github.com/heroic-access/terraform-provider-heroic/internal/access"

// InstanceFilter reads the optional arguments title, type and environment as the selector
// of the instances that match them all, and records what is wrong with them.
func (args Args) InstanceFilter(problems *access.Problems) access.Selector {
	r := &reader{args: args}
	r.refuseEmpty("type")
	r.refuseEmpty("environment")
	s := access.Selector{Scope: access.Root, InstanceType: access.Kind(r.text("type")), Environment: r.text("environment")}.Normalize(&r.problems)
	if r.refuseEmpty("title"); r.text("title") != "" {
		var err error
		s.Scope, err = access.ParseRef(r.text("title"), access.KindTitle)
		r.problems.Add("title", err)
	}
	for _, problem := range r.problems {
		if problem.Field == narrowType.Name {
			problem = problem.On("type")
		}
		*problems = append(*problems, problem)
	}
	return s
}
