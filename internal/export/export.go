// Package export writes an organization as Terraform configuration that adopts it.
package export

import (
	"fmt"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/hashicorp/hcl/v2/hclwrite"
	"github.com/zclconf/go-cty/cty"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/block"
)

const preamble = `terraform {
  required_version = ">= 1.11"

  required_providers {
    heroic = {
      source = "heroic-access/heroic"
    }
  }
}

provider "heroic" {
  alias = "review"
}

ephemeral "heroic_plan_review" "this" {
  provider = heroic.review
}

# Set store or endpoint here, or HEROIC_STORE or HEROIC_ENDPOINT in the environment.
provider "heroic" {
  review     = ephemeral.heroic_plan_review.this.id
  safe_apply = true
  loss_grace = "5m"
}
`

// item is one block: a resource or, for what the directory owns, a data source.
type item struct {
	*block.Type
	object access.Object
	label  string
	looked bool
}

func (it item) traversal(attributes ...string) hcl.Traversal {
	names := append([]string{it.Name, it.label}, attributes...)
	if it.looked {
		names = append([]string{"data"}, names...)
	}
	traversal := hcl.Traversal{hcl.TraverseRoot{Name: names[0]}}
	for _, name := range names[1:] {
		traversal = append(traversal, hcl.TraverseAttr{Name: name})
	}
	return traversal
}

type exporter struct {
	org   *access.Organization
	items []item
	byRef map[access.Ref]item
}

// HCL writes a whole configuration, with an import block for each resource.
func HCL(w io.Writer, org *access.Organization) error {
	e := &exporter{org: org, byRef: map[access.Ref]item{}}
	for _, t := range block.Types {
		e.collect(t)
	}
	_, err := w.Write(append([]byte(preamble), e.blocks(true)...))
	return err
}

func (e *exporter) blocks(imports bool) []byte {
	file := hclwrite.NewEmptyFile()
	body := file.Body()
	for _, it := range e.items {
		body.AppendNewline()
		e.write(body, it)
	}
	for _, it := range e.items {
		if imports && !it.looked {
			body.AppendNewline()
			imported := body.AppendNewBlock("import", nil).Body()
			imported.SetAttributeTraversal("to", it.traversal())
			imported.SetAttributeValue("id", cty.StringVal(string(it.object.Ref())))
		}
	}
	return file.Bytes()
}

func (e *exporter) collect(t *block.Type) {
	var items []item
	for _, object := range access.All[access.Object](e.org, t.Kinds...) {
		if it := (item{Type: t, object: object, label: label(object)}); e.includes(&it) {
			items = append(items, it)
		}
	}
	slices.SortStableFunc(items, func(a, b item) int { return strings.Compare(a.label, b.label) })
	e.add(items)
}

func (e *exporter) add(items []item) {
	taken := map[string]int{}
	for _, it := range items {
		// A label ends in "__" and a number only here.
		if taken[it.label]++; taken[it.label] > 1 {
			it.label = fmt.Sprintf("%s__%d", it.label, taken[it.label])
		}
		e.items, e.byRef[it.object.Ref()] = append(e.items, it), it
	}
}

// includes reports whether an object gets a block, and marks a data source as one.
func (e *exporter) includes(it *item) bool {
	if block.Adoptable(e.org, it.object) {
		return true
	}
	it.looked = true
	if user, ok := it.object.(*access.User); ok {
		// No data source finds a user who is deleted or has no address, so references to one stay literal.
		return !user.Directory.IsDeleted() && user.CurrentName() != "" && e.named(user.ID)
	}
	return it.Type == block.Team
}

// named reports whether any resource refers to a user, of whom a directory has thousands.
func (e *exporter) named(user access.Ref) bool {
	return len(e.org.MentionedBy(user)) > 0 || slices.ContainsFunc(e.org.Teams(user), func(team access.Ref) bool { return !e.org.IsGroup(team) })
}

func (e *exporter) write(parent *hclwrite.Body, it item) {
	if it.looked {
		current, _ := it.object.(access.Named)
		parent.AppendNewBlock("data", []string{it.Name, it.label}).Body().SetAttributeValue(it.Arguments[0].Name, cty.StringVal(current.CurrentName()))
		return
	}
	body, args := parent.AppendNewBlock("resource", []string{it.Name, it.label}).Body(), it.Encode(e.org, it.object)
	for _, a := range it.Arguments {
		switch v := args[a.Name]; {
		case !v.Present, a.Form == block.Flag && !v.Bool:
		case a.Form == block.Flag:
			body.SetAttributeValue(a.Name, cty.True)
		case a.Form == block.Table:
			var entries []hclwrite.ObjectAttrTokens
			for _, name := range slices.Sorted(maps.Keys(v.Map)) { // In quotes, since a bare "for" would start a loop.
				entries = append(entries, hclwrite.ObjectAttrTokens{Name: hclwrite.TokensForValue(cty.StringVal(name)), Value: hclwrite.TokensForValue(cty.StringVal(v.Map[name]))})
			}
			body.SetAttributeRaw(a.Name, hclwrite.TokensForObject(entries))
		case a.Form == block.References, a.Form == block.Roster, a.Form == block.PermissionSet:
			body.SetAttributeRaw(a.Name, e.list(a, v.Set))
		default:
			body.SetAttributeRaw(a.Name, e.value(a, v.Text))
		}
	}
}

// value refers to another block where there is one. What is missing stays a literal.
func (e *exporter) value(a block.Argument, text string) hclwrite.Tokens {
	if it, ok := e.byRef[access.Ref(text)]; ok && a.Form != block.Name && a.Form != block.Prose {
		return hclwrite.TokensForTraversal(it.traversal("id"))
	}
	return hclwrite.TokensForValue(cty.StringVal(text))
}

func (e *exporter) list(a block.Argument, texts []string) hclwrite.Tokens {
	elements := make([]hclwrite.Tokens, len(texts))
	for i, text := range texts {
		elements[i] = e.value(a, text)
	}
	if len(texts) <= 2 || a.Form == block.PermissionSet {
		return hclwrite.TokensForTuple(elements)
	}
	newline := hclwrite.Token{Type: hclsyntax.TokenNewline, Bytes: []byte("\n")}
	tokens := hclwrite.Tokens{{Type: hclsyntax.TokenOBrack, Bytes: []byte("[")}, new(newline)}
	for _, element := range elements {
		tokens = append(append(tokens, element...), &hclwrite.Token{Type: hclsyntax.TokenComma, Bytes: []byte(",")}, new(newline))
	}
	return append(tokens, &hclwrite.Token{Type: hclsyntax.TokenCBrack, Bytes: []byte("]")})
}
