package tree_test

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"sfsm/internal/trace/tree"
)

// An answers is the plainest observation tree: the last output of each word, spelled as a string.
type answers map[string]int32

// grow makes the same random changes to a tree and to a map. The alphabet grows as it goes.
func grow(t *testing.T, random *rand.Rand, inputs int) (*tree.Tree[rune, int32], answers) {
	got, want := tree.New[rune, int32](), answers{}
	for step := range 400 {
		// Early nodes are the likeliest, so that some have many children.
		n := tree.Node(random.IntN(1 + random.IntN(1+random.IntN(got.Len()))))
		path, _ := got.Path(tree.Root, n)
		word, input, output := string(path), rune(random.IntN(1+inputs*step/400)), int32(random.IntN(8)/7)
		switch _, known := want[word+string(input)]; {
		case got.After(tree.Root, path) != n: // it was cut
		case random.IntN(40) == 0:
			if got.Cut(n) != (n != tree.Root) || got.Cut(n) {
				t.Fatalf("%q should be cut once, unless it is the root", word)
			}
			for other := range want {
				if n != tree.Root && strings.HasPrefix(other, word) {
					delete(want, other)
				}
			}
		case known != (got.Child(n, input) != tree.Absent):
			t.Fatalf("%q then %q: known is %v", word, input, known)
		case known:
			got.SetOutput(got.Child(n, input), output)
			want[word+string(input)] = output
		default:
			got.Add(n, input, output)
			want[word+string(input)] = output
		}
	}
	return got, want
}

func TestTheLeavesHoldExactlyWhatAMapHolds(t *testing.T) {
	for seed := range uint64(60) {
		got, want := grow(t, rand.New(rand.NewPCG(seed, 1)), []int{2, 9, 100}[seed%3])
		seen := map[string]bool{}
		for _, leaf := range got.Leaves() {
			word, outputs := got.Path(tree.Root, leaf)
			if seen[string(word)] || got.After(tree.Root, word) != leaf {
				t.Fatalf("seed %d: %v is not a leaf", seed, word)
			}
			for i, output := range outputs {
				prefix := string(word[:i+1])
				seen[prefix] = true
				if stored, ok := want[prefix]; !ok || stored != output {
					t.Fatalf("seed %d: %q gives %d", seed, prefix, output)
				}
			}
		}
		if len(seen) != len(want) {
			t.Errorf("seed %d: the leaves hold %d words of %d", seed, len(seen), len(want))
		}
	}
}

func TestAWitnessIsAShortestDifference(t *testing.T) {
	outcomes := map[bool]int{}
	for seed := range uint64(30) {
		got, want := grow(t, rand.New(rand.NewPCG(seed, 2)), []int{2, 9}[seed%2])
		for word := range want {
			if len(word) > 2 {
				continue
			}
			var lengths []int
			for suffix, output := range want {
				if other, ok := want[word+suffix]; ok && other != output {
					lengths = append(lengths, len(suffix))
				}
			}
			n := got.After(tree.Root, []rune(word))
			witness, apart := string(got.Witness(n, tree.Root)), lengths != nil
			outcomes[apart]++
			if got.Apart(n, tree.Root) != apart || got.Apart(tree.Root, n) != apart || (witness != "") != apart {
				t.Fatalf("seed %d: %q and the root are apart: %v", seed, word, apart)
			}
			if apart && (len(witness) != slices.Min(lengths) || want[witness] == want[word+witness]) {
				t.Fatalf("seed %d: %q has the witness %q", seed, word, witness)
			}
		}
	}
	if len(outcomes) != 2 {
		t.Errorf("only one outcome was tried: %v", outcomes)
	}
}
