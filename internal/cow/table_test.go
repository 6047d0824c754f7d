package cow_test

import (
	"fmt"
	"maps"
	"math/rand/v2"
	"testing"

	"github.com/heroic-access/terraform-provider-heroic/internal/cow"
)

func TestEachCopyOfATableKeepsItsOwnValues(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	tables, models := []cow.Table[string, int]{{}}, []map[string]int{{}}
	for round := 1; round < 300; round++ {
		from := len(tables) - 1 - random.IntN(min(3, len(tables)))
		keys, model := make([]string, random.IntN(40)), maps.Clone(models[from])
		for i := range keys {
			keys[i] = fmt.Sprint(random.IntN(2000))
			model[keys[i]] = round
		}
		tables, models = append(tables, tables[from].With(keys, func(string) int { return round })), append(models, model)
	}
	for i, table := range tables {
		for n := range 2000 {
			if key := fmt.Sprint(n); *table.Get(key) != models[i][key] {
				t.Fatalf("copy %d has %d under %s, not %d", i, *table.Get(key), key, models[i][key])
			}
		}
	}
}
