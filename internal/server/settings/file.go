package settings

import (
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"

	"github.com/hashicorp/hcl/v2"
	"github.com/hashicorp/hcl/v2/hclsyntax"
	"github.com/spf13/pflag"
	"github.com/zclconf/go-cty/cty"
)

// file is the settings file, once its arguments have gone into the flags.
type file struct {
	// lines has where the file sets each flag that it does.
	lines  map[string]hcl.Range
	blocks hcl.Blocks
}

// blockKind is a block that the file may have, any number of times.
type blockKind struct {
	label string
	read  func(*Settings, *hcl.Block) error
}

var blockKinds = map[string]blockKind{"console": {"instance", (*Settings).readConsole}, "issuer": {"url", (*Settings).readIssuer}}

func argumentOf(flag string) string { return strings.ReplaceAll(flag, "-", "_") }

// readFile sets the flags that a file has arguments for, other than those that are set already.
func readFile(path string, flags *pflag.FlagSet) (*file, error) {
	f := &file{lines: map[string]hcl.Range{}}
	if path == "" {
		return f, nil
	}
	text, err := os.ReadFile(path) //nolint:gosec // The operator names the file.
	if err != nil {
		return nil, fmt.Errorf("--config can't be read: %w", err)
	}
	parsed, problems := hclsyntax.ParseConfig(text, path, hcl.InitialPos)
	if problems.HasErrors() {
		return nil, explain(problems[:1]) // The others follow from the first.
	}
	var schema hcl.BodySchema
	flags.VisitAll(func(flag *pflag.Flag) {
		schema.Attributes = append(schema.Attributes, hcl.AttributeSchema{Name: argumentOf(flag.Name)})
	})
	for name, kind := range blockKinds {
		schema.Blocks = append(schema.Blocks, hcl.BlockHeaderSchema{Type: name, LabelNames: []string{kind.label}})
	}
	content, problems := parsed.Body.Content(&schema)
	if problems.HasErrors() {
		return nil, explain(problems)
	}
	f.blocks = content.Blocks
	flags.VisitAll(func(flag *pflag.Flag) {
		if argument := content.Attributes[argumentOf(flag.Name)]; argument != nil {
			err = errors.Join(err, f.set(flags, flag, argument))
		}
	})
	return f, err
}

func (f *file) set(flags *pflag.FlagSet, flag *pflag.Flag, argument *hcl.Attribute) error {
	_, many := flag.Value.(pflag.SliceValue)
	values, err := texts(argument, many)
	if err != nil || flag.Changed {
		return err
	}
	f.lines[flag.Name] = argument.Range
	for _, value := range values {
		if _, isPath := flag.Annotations[pathNote]; isPath {
			value = beside(argument.Range, value)
		}
		if err := flags.Set(flag.Name, value); err != nil {
			return on(argument.Range, err)
		}
	}
	return nil
}

// texts returns an argument's text or, where it may have many, its list of them.
func texts(argument *hcl.Attribute, many bool) ([]string, error) {
	expressions, want := []hcl.Expression{argument.Expr}, "a text in quotes"
	if many {
		want += ", or a list of them"
		if list, problems := hcl.ExprList(argument.Expr); !problems.HasErrors() {
			expressions = list
		}
	}
	values := make([]string, len(expressions))
	for i, expression := range expressions {
		value, problems := expression.Value(nil)
		if problems.HasErrors() || value.IsNull() || value.Type() != cty.String {
			return nil, on(expression.Range(), fmt.Errorf("%s must be %s, with no variable or function", argument.Name, want))
		}
		values[i] = value.AsString()
	}
	return values, nil
}

// beside has a relative path start at the folder of the file that it is written in.
func beside(where hcl.Range, path string) string {
	if path == "" || filepath.IsAbs(path) || strings.Contains(path, ":") {
		return path
	}
	return filepath.Join(filepath.Dir(where.Filename), path)
}

// arguments are those of one block.
type arguments struct {
	values map[string]string
	lines  hcl.Attributes
}

// argumentsOf reads a block that takes texts. A name that ends in "?" is optional, and one in "_file" is a path.
func argumentsOf(block *hcl.Block, names ...string) (arguments, error) {
	var schema hcl.BodySchema
	for _, name := range names {
		name, optional := strings.CutSuffix(name, "?")
		schema.Attributes = append(schema.Attributes, hcl.AttributeSchema{Name: name, Required: !optional})
	}
	content, problems := block.Body.Content(&schema)
	if problems.HasErrors() {
		return arguments{}, explain(problems)
	}
	a := arguments{map[string]string{}, content.Attributes}
	for _, name := range slices.Sorted(maps.Keys(content.Attributes)) {
		values, err := texts(content.Attributes[name], false)
		if err != nil {
			return a, err
		}
		if a.values[name] = values[0]; strings.HasSuffix(name, "_file") {
			a.values[name] = beside(block.DefRange, values[0])
		}
	}
	return a, nil
}

// refuse puts an error on the line of an argument that the block has.
func (a arguments) refuse(name string, err error) error { return on(a.lines[name].Range, err) }

var flagName = regexp.MustCompile(`--[a-z][a-z-]+`)

// on puts an error on a line, with flags spelled as the file has them.
func on(where hcl.Range, err error) error {
	known := Flags()
	message := flagName.ReplaceAllStringFunc(err.Error(), func(flag string) string {
		if known.Lookup(flag[2:]) == nil {
			return flag
		}
		return argumentOf(flag[2:])
	})
	return fmt.Errorf("%s:%d: %s", where.Filename, where.Start.Line, message)
}

// at puts an error on the line that sets a flag, if the file does.
func (f *file) at(flag string, err error) error {
	if where, ok := f.lines[flag]; ok {
		return on(where, err)
	}
	return err
}

// locate puts an error on the line of the first flag that it names and the file sets. One that only
// names flags which are missing goes on the line of one of their family, as oidc-issuer is of oidc-client-id.
func (f *file) locate(err error) error {
	named := flagName.FindAllString(err.Error(), -1)
	for _, flag := range named {
		if where, ok := f.lines[flag[2:]]; ok {
			return on(where, err)
		}
	}
	for _, set := range slices.Sorted(maps.Keys(f.lines)) {
		if family, _, ok := strings.Cut(set, "-"); ok && len(named) > 0 && strings.HasPrefix(named[0], "--"+family+"-") {
			return on(f.lines[set], err)
		}
	}
	return err
}

func explain(problems hcl.Diagnostics) error {
	slices.SortStableFunc(problems, func(a, b *hcl.Diagnostic) int { return a.Subject.Start.Line - b.Subject.Start.Line })
	all := make([]error, len(problems))
	for i, p := range problems {
		all[i] = on(*p.Subject, fmt.Errorf("%s. %s", p.Summary, p.Detail))
	}
	return errors.Join(all...)
}
