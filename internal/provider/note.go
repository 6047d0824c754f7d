package provider

import (
	"crypto/rand"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"sync"

	"github.com/heroic-access/terraform-provider-heroic/internal/access"
	"github.com/heroic-access/terraform-provider-heroic/internal/origin"
	"github.com/heroic-access/terraform-provider-heroic/internal/store"
)

// note is what the runs in one folder have seen of a store. It is kept in Terraform's data
// folder, and holds what state can't: Terraform saves nothing of a deletion, and hands a create
// nothing from its plan. A note that is missing or can't be written only means fewer warnings.
type note struct {
	// path is empty for a store that has no id yet.
	path string
	// earlier is what the phase found.
	earlier noted

	mu      sync.Mutex
	current noted
	// behind says that the store lacks the noted entry, which then stays until that is accepted.
	behind bool
	// refreshing says that the phase has read a resource, and so is no apply.
	refreshing bool
}

type noted struct {
	store.Chain
	// Leaf is the origin of the workspace, if its last refresh found a resource that isLeaf.
	Leaf string `json:"leaf,omitempty"`
	// Met says that a refresh has found the store behind this entry.
	Met bool `json:"met,omitempty"`
}

// open reads the note of a store. One that is damaged is as good as none.
func (n *note) open(location, storeID string) {
	if storeID == "" {
		return
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	n.path = filepath.Join(origin.DataDir(), "heroic", fmt.Sprintf("%.8x.json", sha256.Sum256([]byte(location+"\n"+storeID))))
	if data, err := os.ReadFile(n.path); err != nil || json.Unmarshal(data, &n.earlier) != nil {
		n.earlier = noted{}
	}
	n.current = n.earlier
}

// lacked returns the noted entry if the store lacks it.
func (n *note) lacked() store.Chain {
	n.mu.Lock()
	defer n.mu.Unlock()
	if !n.behind {
		return store.Chain{}
	}
	return n.current.Chain
}

// saw notes an entry that a plan has seen.
func (n *note) saw(entry store.Chain) {
	n.edit(func(next *noted) {
		if !n.behind && entry.Seq > next.Seq {
			next.Chain = entry
		}
	})
}

// accept notes an entry, whatever the store lacks of what was noted before.
func (n *note) accept(entry store.Chain) {
	n.edit(func(next *noted) {
		if n.behind || entry.Seq > next.Seq {
			n.behind, next.Chain, next.Met = false, entry, false
		}
	})
}

// read notes a resource that a workspace has refreshed.
func (n *note) read(workspace string, ref access.Ref) {
	n.edit(func(next *noted) {
		if isLeaf(ref) {
			next.Leaf = workspace
		} else if !n.refreshing {
			next.Leaf = ""
		}
		n.refreshing, next.Met = true, n.behind
	})
}

// awaitsLeaf reports whether a plan of a workspace can count on coming to a leaf.
func (n *note) awaitsLeaf(workspace string) bool {
	n.mu.Lock()
	defer n.mu.Unlock()
	return n.refreshing && n.earlier.Leaf == workspace
}

func (n *note) edit(change func(*noted)) {
	n.mu.Lock()
	defer n.mu.Unlock()
	next := n.current
	if change(&next); next == n.current || n.path == "" {
		return
	}
	n.current = next
	data, _ := json.Marshal(next) //nolint:errchkjson // It is strings and a number.
	// Several provider blocks may share the note, so it is replaced whole.
	temporary := n.path + "." + rand.Text()
	if os.MkdirAll(filepath.Dir(n.path), 0o750) != nil || os.WriteFile(temporary, data, 0o600) != nil || os.Rename(temporary, n.path) != nil {
		_ = os.Remove(temporary)
	}
}
