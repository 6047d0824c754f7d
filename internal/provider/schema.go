package provider

import (
	"maps"

	"github.com/hashicorp/terraform-plugin-framework/resource/schema"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
)

// Shorthands for the attributes of resources. They carry no validators, because
// the model validates every argument, in one place for every way in.

func required(description string) schema.Attribute {
	return schema.StringAttribute{Required: true, MarkdownDescription: description}
}

func optional(description string) schema.Attribute {
	return schema.StringAttribute{Optional: true, MarkdownDescription: description}
}

func requiredSet(description string) schema.Attribute {
	return schema.ListAttribute{Required: true, ElementType: types.StringType, MarkdownDescription: description}
}

func optionalSet(description string) schema.Attribute {
	return schema.ListAttribute{Optional: true, ElementType: types.StringType, MarkdownDescription: description}
}

func idAttribute(kinds ...access.Kind) schema.Attribute {
	known := " It is known at plan time."
	if kinds[0].IsRule() {
		known = ""
	}
	return schema.StringAttribute{Computed: true, MarkdownDescription: "The reference, " + forms(kinds...) + "." + known}
}

func nameAttribute() schema.Attribute {
	return required("Free text of 1 to 128 characters, compared without regard to case. Without a `key`, another name is another object.")
}

func keyAttribute(name string) schema.Attribute {
	return optional("What the reference is made from, in place of `" + name + "`. While it stays the same, a new `" + name +
		"` is an update in place. Adding a key that gives the present reference replaces nothing.")
}

func expiryAttribute(effect string) schema.Attribute {
	return optional("When it ends by itself, in RFC 3339 with a zone, such as `2027-03-31T18:00:00Z`. From then on " + effect +
		". The object stays, and the next plan is empty. By default it never ends.")
}

func descriptionAttribute() schema.Attribute { return optional("A note for people.") }

// withSelector adds the three arguments of a selector.
func withSelector(attributes map[string]schema.Attribute) map[string]schema.Attribute {
	maps.Copy(attributes, map[string]schema.Attribute{
		"scope":         required("Where it applies, with everything below: " + forms(access.ScopeKinds...) + "."),
		"instance_type": optional("Narrows the organization or a title to its instances of one type, later ones too: " + choices(access.InstanceKinds) + "."),
		"environment":   optional("Narrows the organization or a title to its instances with this `environment`, later ones too."),
	})
	return attributes
}

func permissionsAttribute() schema.Attribute {
	return requiredSet("Any of " + choices(access.AllPermissions.Names()) + ", in any case and with spaces or hyphens; or `*` for all that can apply.")
}

func choices[S ~string](values []S) string {
	quoted := make([]string, len(values))
	for i, value := range values {
		quoted[i] = "`" + string(value) + "`"
	}
	return access.Or(quoted)
}

func forms(kinds ...access.Kind) string {
	written := make([]string, len(kinds))
	for i, kind := range kinds {
		written[i] = kind.Form()
	}
	return choices(written)
}
