package scim

import (
	"cmp"
	"maps"
	"net/http"
	"time"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// resourceType is Users or Groups, with all that differs between them.
type resourceType struct {
	name, endpoint string
	kind           access.Kind
	root           attribute
	// linked is the attribute that is worked out from memberships.
	linked string
	// indexed are the attributes whose values are aliases, for look-ups.
	indexed []string

	// own returns a copy of an object's own attributes, and its directory record if it has one.
	own func(access.Object) (document, *access.Directory)
	// links returns the values of the linked attribute.
	links       func(*access.Organization, access.Ref) []any
	put, remove planner
	// withdrawal plans only what takes access away, or is nil if nothing asked for could.
	withdrawal func([]instruction) planner
}

// planner returns the writes that make an edit. It may be run again, and so leaves the request as it was.
type planner func(*edit) ([]access.Write, error)

// resource is a user or a team.
type resource interface {
	access.Named
	DirectoryID() string
}

var resourceTypes = []*resourceType{users, groups}

// edit is a change to one resource, under the store's lock.
type edit struct {
	*resourceType
	org *access.Organization
	now time.Time
	// old is nil for a new resource.
	old       access.Object
	directory *access.Directory
	// attributes are what the resource is to have, and members what is to happen to a group's.
	attributes document
	members    []operation

	// result is the resource as it is written, and skipped what is left out of it.
	result  access.Object
	skipped []string
	// unfinished says that a withdrawal left out something that the client must hear of.
	unfinished bool
}

func (t *resourceType) find(org *access.Organization, id string) (access.Object, error) {
	for _, ref := range org.FindAlias(t.kind, id) {
		if sees(org.Get(ref)) && idOf(org, ref) == id {
			return org.Get(ref), nil
		}
	}
	return nil, access.Errorf(access.ErrNotFound, "There is no %s with that id.", t.name)
}

func idOf(org *access.Organization, ref access.Ref) string {
	return access.Find[resource](org, ref).DirectoryID()
}

// change runs plan on the resource that the request names, or on a new one, and returns its reference.
func (t *resourceType) change(c *Call, plan planner) (access.Ref, error) {
	var e *edit
	err := c.write(func(org *access.Organization, now time.Time) (_ []access.Write, err error) {
		e = &edit{resourceType: t, org: org, now: now}
		if id := c.Request.PathValue("id"); id != "" {
			if e.old, err = t.find(org, id); err != nil {
				if former := userByID(org, id); t.kind == access.KindUser && former != nil && !former.Directory.IsDeleted() {
					return e.retire(former, plan, err)
				}
				return nil, err
			}
			e.attributes, e.directory = t.own(e.old)
		}
		return plan(e)
	})
	if err != nil {
		return "", err
	}
	c.logSkipped(e.result.Ref(), e.skipped)
	return e.result.Ref(), nil
}

// update makes all that a request asks for or, if that is refused, what takes access away.
func (t *resourceType) update(c *Call, asked []instruction, parse func([]instruction) (planner, error)) (ref access.Ref, _ selection, err error) {
	view, err := t.selection(queryOf(c.Request))
	plan, err2 := parse(asked)
	if err = cmp.Or(err, err2); err == nil {
		ref, err = t.change(c, plan)
	}
	if err != nil {
		ref, err = t.withdraw(c, asked, err)
	}
	return ref, view, err
}

func (t *resourceType) create(c *Call) error { return t.putWhole(c, http.StatusCreated) }

func (t *resourceType) replace(c *Call) error { return t.putWhole(c, http.StatusOK) }

func (t *resourceType) putWhole(c *Call, status int) error {
	asked, answered, err := t.instructions(c, func(body document) []instruction { return readObject(t.root, opReplace, body) })
	if answered || err != nil {
		return err
	}
	ref, view, err := t.update(c, asked, t.planWhole)
	if err != nil {
		return err
	}
	return t.send(c, status, ref, view)
}

func (t *resourceType) planWhole(asked []instruction) (planner, error) {
	given := assemble(t.root, asked)
	skipped := t.root.unknownIn(given)
	members := operation{instruction: instruction{op: opReplace, value: given["members"]}}
	delete(given, "members")
	attributes, err := t.root.conformResource(given)
	for _, a := range t.root.SubAttributes {
		err = cmp.Or(err, a.checkPrimary(attributes[a.Name]))
	}
	return func(e *edit) ([]access.Write, error) {
		e.attributes, e.members, e.skipped = maps.Clone(attributes), []operation{members}, skipped
		return t.put(e)
	}, err
}

func (t *resourceType) patch(c *Call) error {
	asked, answered, err := t.instructions(c, func(body document) []instruction { return readPatch(t.root, body) })
	if answered || err != nil {
		return err
	}
	ref, view, err := t.update(c, asked, t.planPatch)
	if err != nil {
		return err
	}
	// Listing a large group after each change to it would make a sync quadratic.
	if t.kind == access.KindTeam && len(view.trails) == 0 {
		c.Writer.WriteHeader(http.StatusNoContent)
		return nil
	}
	return t.send(c, http.StatusOK, ref, view)
}

func (t *resourceType) planPatch(asked []instruction) (planner, error) {
	operations, skipped, err := parsePatch(t.root, asked)
	return func(e *edit) (_ []access.Write, err error) {
		e.skipped = skipped
		// Each operation is held to a size, or a few could build something vast on the way.
		room := 2 * max(maxStored, size(e.attributes))
		for _, o := range operations {
			if o.onMembers() {
				e.members = append(e.members, o)
				continue
			}
			o.value = clone(o.value)
			if err := o.apply(e.attributes); err != nil {
				return nil, err
			} else if size(e.attributes) > room {
				return nil, errTooBig
			}
		}
		if e.attributes, err = t.root.conformResource(e.attributes); err != nil {
			return nil, err
		}
		return t.put(e)
	}, err
}

func (t *resourceType) delete(c *Call) error {
	_, err := t.change(c, t.remove)
	if err == nil {
		c.Writer.WriteHeader(http.StatusNoContent)
	}
	return err
}
