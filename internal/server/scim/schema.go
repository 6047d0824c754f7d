package scim

import (
	"slices"
	"strings"
)

const (
	userSchema       = "urn:ietf:params:scim:schemas:core:2.0:User"
	groupSchema      = "urn:ietf:params:scim:schemas:core:2.0:Group"
	enterpriseSchema = "urn:ietf:params:scim:schemas:extension:enterprise:2.0:User"
)

// attribute describes an attribute, as the Schemas endpoint shows it. A resource,
// and each of its extensions, is a complex attribute named by its schema.
type attribute struct {
	Name          string      `json:"name"`
	Type          string      `json:"type"`
	MultiValued   bool        `json:"multiValued"`
	Required      bool        `json:"required"`
	CaseExact     bool        `json:"caseExact"`
	Mutability    string      `json:"mutability"`
	Returned      string      `json:"returned"`
	Uniqueness    string      `json:"uniqueness"`
	SubAttributes []attribute `json:"subAttributes,omitempty"`
}

const (
	typeString  = "string"
	typeBoolean = "boolean"
	typeComplex = "complex"
	// typeOpen is an extension that is not described here, or a part of one.
	typeOpen = ""

	readWrite = "readWrite"
	readOnly  = "readOnly"
	writeOnly = "writeOnly"
)

func simple(kind, name string) attribute {
	return attribute{Name: name, Type: kind, Mutability: readWrite, Returned: "default", Uniqueness: "none"}
}

func texts(names ...string) []attribute {
	attributes := make([]attribute, len(names))
	for i, name := range names {
		attributes[i] = simple(typeString, name)
	}
	return attributes
}

func nested(name string, subs ...[]attribute) attribute {
	a := simple(typeComplex, name)
	a.SubAttributes = slices.Concat(subs...)
	return a
}

func (a attribute) with(change func(*attribute)) attribute {
	change(&a)
	return a
}

func plural(name string, subs ...[]attribute) attribute {
	return nested(name, subs...).with(func(a *attribute) { a.MultiValued = true })
}

func labelled(names ...string) []attribute {
	attributes := make([]attribute, len(names))
	for i, name := range names {
		attributes[i] = plural(name, texts("value", "display", "type"), primary)
	}
	return attributes
}

func key(name string) attribute {
	return simple(typeString, name).with(func(a *attribute) { a.Required, a.Uniqueness = true, "server" })
}

func fixed(a *attribute) { a.Mutability = readOnly }

var (
	primary = []attribute{simple(typeBoolean, "primary")}
	pointer = texts("value", "$ref", "display", "type")

	// common are in every resource, and in no schema.
	common = []attribute{
		simple(typeString, "id").with(func(a *attribute) { a.CaseExact, a.Mutability = true, readOnly }),
		simple(typeString, "externalId").with(func(a *attribute) { a.CaseExact = true }),
		nested("meta", texts("resourceType", "created", "lastModified", "location")).with(fixed),
		simple(typeString, "schemas").with(func(a *attribute) { a.MultiValued, a.Mutability = true, readOnly }),
	}

	userAttributes = slices.Concat(
		[]attribute{
			key("userName"),
			nested("name", texts("formatted", "familyName", "givenName", "middleName", "honorificPrefix", "honorificSuffix")),
			simple(typeBoolean, "active"),
			simple(typeString, "password").with(func(a *attribute) { a.Mutability, a.Returned = writeOnly, "never" }),
			plural("addresses", texts("formatted", "streetAddress", "locality", "region", "postalCode", "country", "type"), primary),
			plural("groups", pointer).with(fixed),
		},
		texts("displayName", "nickName", "profileUrl", "title", "userType", "preferredLanguage", "locale", "timezone"),
		labelled("emails", "phoneNumbers", "ims", "photos", "entitlements", "roles", "x509Certificates"),
	)
	enterpriseAttributes = append(texts("employeeNumber", "costCenter", "organization", "division", "department"),
		nested("manager", texts("value", "$ref", "displayName")))
	groupAttributes = []attribute{key("displayName"), plural("members", pointer)}

	userRoot  = nested(userSchema, common, userAttributes, []attribute{nested(enterpriseSchema, enterpriseAttributes)})
	groupRoot = nested(groupSchema, common, groupAttributes)
)

func isURN(name string) bool { return len(name) > 4 && strings.EqualFold(name[:4], "urn:") }

// sub finds a sub-attribute, whatever its case. Any extension is welcome at the top.
func (a attribute) sub(name string) (attribute, bool) {
	if i := slices.IndexFunc(a.SubAttributes, func(s attribute) bool { return strings.EqualFold(s.Name, name) }); i >= 0 {
		return a.SubAttributes[i], true
	}
	open := simple(typeOpen, name)
	if strings.EqualFold(name, "password") {
		open.Mutability = writeOnly
	}
	isRoot := a.Name == userSchema || a.Name == groupSchema
	return open, a.Type == typeOpen || isRoot && isURN(name) && a.unqualified(name) == name
}
