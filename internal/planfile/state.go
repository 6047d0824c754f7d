package planfile

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
)

type module struct {
	Resources    []stateResource `json:"resources"`
	ChildModules []module        `json:"child_modules"`
}

type stateResource struct {
	resource
	Values    json.RawMessage `json:"values"`
	Sensitive json.RawMessage `json:"sensitive_values"`
}

// state gathers the objects that a plan's prior state tells of.
type state struct{ managed, looked []access.Object }

// organization lets what a resource says outrank what a data source saw.
func (s *state) organization() *access.Organization {
	return access.NewOrganization(slices.Concat(s.looked, s.managed)...)
}

func (f *File) addModule(m module, s *state) error {
	for _, r := range m.Resources {
		t := block.Lookup(r.Type)
		if !r.ours() || t == nil {
			continue
		}
		args, err := arguments(r.Values, nil)
		if err == nil && r.Mode == "data" {
			err = s.addLooked(t, args)
		} else if err == nil {
			_, err = s.addManaged(t, args)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", r.Address, err)
		}
		f.noteSensitive(t, args, r.Sensitive)
	}
	for _, child := range m.ChildModules {
		if err := f.addModule(child, s); err != nil {
			return err
		}
	}
	return nil
}

func (s *state) addManaged(t *block.Type, args block.Args) (access.Ref, error) {
	w, problems := t.Decode(args)
	if len(problems) > 0 || w.Ref == "" {
		return "", errValues
	}
	if user, ok := w.Object.(*access.User); ok {
		user.Inactive = inactive(args)
	}
	s.managed = append(s.managed, w.Object)
	for _, member := range w.Members {
		s.managed = append(s.managed, &access.Membership{Team: w.Ref, Member: member})
	}
	return w.Ref, nil
}

func inactive(args block.Args) bool { return args["active"].Present && !args["active"].Bool }

// addLooked takes in data "heroic_team" and data "heroic_user".
func (s *state) addLooked(t *block.Type, args block.Args) error {
	ref, err := access.ParseRef(args["id"].Text, t.Kinds...)
	if err != nil {
		return errValues
	}
	switch t {
	case block.User:
		s.looked = append(s.looked, &access.User{ID: ref, Email: ref.Name(), Owner: args["owner"].Bool, Inactive: inactive(args)})
	case block.Team:
		team := &access.Team{ID: ref, Name: ref.Name()}
		if args["directory_owned"].Bool {
			team.Directory = &access.Directory{Name: team.Name, Owned: true}
		}
		s.looked = append(s.looked, team)
	}
	for _, text := range slices.Concat(args["members"].Set, args["teams"].Set) {
		membership := &access.Membership{Team: ref, Member: access.Ref(text)}
		if t == block.User {
			membership = &access.Membership{Team: access.Ref(text), Member: ref}
		}
		w, problems := access.Write{Op: access.OpCreate, Object: membership}.Normalize()
		if len(problems) > 0 {
			return errValues
		}
		s.looked = append(s.looked, w.Object)
	}
	return nil
}
