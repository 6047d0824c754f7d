package dashboard

import (
	"iter"
	"maps"
	"strconv"
)

// pageSize is how many rows a list shows at a time.
const pageSize = 25

// paged is one page of a list.
type paged[Row any] struct {
	Rows           []Row
	From, To       int
	Previous, Next string
}

// pageOf returns the rows of the page that a parameter asks for. It reads no further than
// that page, so that the length of a list costs nothing. name is also the list's anchor.
func pageOf[Item, Row any](v *visit, name string, items iter.Seq[Item], row func(Item) Row) paged[Row] {
	number, _ := strconv.Atoi(v.query.Get(name))
	number = min(max(number, 1), 1_000_000)
	turn := func(to int) string {
		query := maps.Clone(v.query)
		query.Del("done")
		query.Set(name, strconv.Itoa(to))
		return "?" + query.Encode() + "#" + name
	}
	p, skip := paged[Row]{From: (number-1)*pageSize + 1}, (number-1)*pageSize
	if number > 1 {
		p.Previous = turn(number - 1)
	}
	for item := range items {
		if skip--; skip >= 0 {
			continue
		}
		if len(p.Rows) == pageSize {
			p.Next = turn(number + 1)
			break
		}
		p.Rows = append(p.Rows, row(item))
	}
	p.To = p.From + len(p.Rows) - 1
	return p
}

// where yields the items that pass a test.
func where[Item any](items iter.Seq[Item], passes func(Item) bool) iter.Seq[Item] {
	return func(yield func(Item) bool) {
		for item := range items {
			if passes(item) && !yield(item) {
				return
			}
		}
	}
}

func same[Item any](item Item) Item { return item }
