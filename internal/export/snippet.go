package export

import (
	"strings"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
)

// Adoption returns the resource and import blocks of some stored objects, each after those that it names.
func Adoption(org *access.Organization, objects ...access.Object) string {
	e := snippet(org, objects)
	return strings.TrimSpace(string(e.blocks(true)))
}

// Proposal returns the resource block of an object that is not stored.
func Proposal(org *access.Organization, object access.Object) string {
	e := snippet(org, []access.Object{object})
	return strings.TrimSpace(string(e.blocks(false)))
}

func snippet(org *access.Organization, objects []access.Object) *exporter {
	e := &exporter{org: org, byRef: map[access.Ref]item{}}
	items := make([]item, len(objects))
	for i, object := range objects {
		items[i] = item{Type: block.Of(object.Ref().Kind()), object: object, label: label(object)}
	}
	e.add(items)
	return e
}
