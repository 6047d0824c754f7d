package provider

import (
	"maps"
	"math/big"

	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/heroic-access/terraform-provider-heroic/internal/block"
)

// attributes are those of one resource's configuration, plan or state.
type attributes map[string]tftypes.Value

// attributesOf returns a copy that may be changed, or nil for a null object.
func attributesOf(object tftypes.Value) attributes {
	var shared map[string]tftypes.Value
	if object.IsNull() || object.As(&shared) != nil {
		return nil
	}
	return maps.Clone(shared)
}

// blank returns the attributes of an object's type, all null.
func blank(like tftypes.Value) attributes {
	object, _ := like.Type().(tftypes.Object)
	a := make(attributes, len(object.AttributeTypes))
	for name, kind := range object.AttributeTypes {
		a[name] = tftypes.NewValue(kind, nil)
	}
	return a
}

func (a attributes) object(like tftypes.Value) tftypes.Value {
	return tftypes.NewValue(like.Type(), map[string]tftypes.Value(a))
}

func (a attributes) args() block.Args {
	args := make(block.Args, len(a))
	for name, value := range a {
		args[name] = argument(value)
	}
	return args
}

// argument reads strings, bools, and sets and maps of strings. Of other values it says
// only whether they are null or unknown. As can't fail on a known value of the
// type that it is asked for.
func argument(value tftypes.Value) block.Value {
	v := block.Value{Present: value.IsKnown() && !value.IsNull(), Unknown: !value.IsFullyKnown()}
	switch kind := value.Type(); {
	case !v.Present:
	case kind.Is(tftypes.String):
		_ = value.As(&v.Text)
	case kind.Is(tftypes.Bool):
		_ = value.As(&v.Bool)
	case isSet(kind):
		var elements []tftypes.Value
		_ = value.As(&elements)
		for _, element := range elements {
			if element.IsKnown() {
				v.Set = append(v.Set, argument(element).Text)
			}
		}
	case kind.Is(tftypes.Map{}):
		var elements map[string]tftypes.Value
		_ = value.As(&elements)
		v.Map = make(map[string]string, len(elements))
		for name, element := range elements {
			if element.IsKnown() {
				v.Map[name] = argument(element).Text
			}
		}
	}
	return v
}

// set gives an attribute a new value of the type that it has.
func (a attributes) set(name string, v block.Value) {
	switch kind := a[name].Type(); {
	case v.Unknown:
		a[name] = tftypes.NewValue(kind, tftypes.UnknownValue)
	case !v.Present:
		a[name] = tftypes.NewValue(kind, nil)
	case kind.Is(tftypes.Bool):
		a[name] = tftypes.NewValue(kind, v.Bool)
	case isSet(kind):
		elements := make([]tftypes.Value, len(v.Set))
		for i, text := range v.Set {
			elements[i] = tftypes.NewValue(tftypes.String, text)
		}
		a[name] = tftypes.NewValue(kind, elements)
	case kind.Is(tftypes.Map{}):
		elements := make(map[string]tftypes.Value, len(v.Map))
		for key, text := range v.Map {
			elements[key] = tftypes.NewValue(tftypes.String, text)
		}
		a[name] = tftypes.NewValue(kind, elements)
	default:
		a[name] = tftypes.NewValue(kind, v.Text)
	}
}

var (
	null    = block.Value{}
	unknown = block.Value{Unknown: true}
)

func number(n int64) tftypes.Value {
	return tftypes.NewValue(tftypes.Number, new(big.Float).SetInt64(n))
}
