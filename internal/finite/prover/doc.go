// Package prover decides whether some tests are complete for a Mealy machine: whether
// every system within the bounds that passes them is equivalent to the machine. It
// knows nothing of how the tests were found. [Verify] reads a finished suite. A search
// that is still adding tests puts its questions to a [Prover], and cannot change the answers.
//
// The rules are sufficient, and not necessary: a suite that they accept is complete,
// and one that they leave open may be complete for some other reason.
//
// # The proof
//
// The model is minimal and has n states. Suppose that a minimal system of at most
// n + k states passes the tests and is wrong. The proof shows that there is none.
//
//   - The cover is one shortest word to each state of the model.
//   - The depth of a state of the system is the fewest inputs that lead to it from a
//     state that the cover reaches. The states of depth 0 are the cover's own.
//   - The traversal inputs are enough to take every transition of the system. They are
//     all the inputs, unless [Bounds] names fewer.
//   - A state of the system is a copy of the model's state that the same word reaches.
//
// Rules 1 and 2 (verify.go) are about the base of the suite: the cover, up to k traversal
// inputs after it, and what tells those words apart. They show that each state of the system is a copy of just one state,
// and that a state of depth below k is right in all its outputs and successors.
//
// Rule 3 (routes.go): a wrong system therefore has a state of depth k. So it has one
// at each depth from 1 to k, which uses up the bound, and only the edges of the deepest
// can be wrong. The way to that state is the system's route. The proof takes each
// possible route in turn, assumes it, and shows that those edges are right too. One
// input at the end of one route is a check.
//
// Rules 4 and 5 (depths.go) follow a test through a system with the assumed route, to
// find the places where the test is sure to be in the deepest state.
//
// Rules 6 and 7 (prover.go): the input after such a place shows that a check's output is
// right. The check's successor is right once no other state is left as a candidate.
//
// Rules 8 to 11 (candidates.go) show from the words after a check that its successor is not
// a copy of some other state. Most rest on two words being apart: the tests go on from both
// with the same inputs and expect different outputs, so they reach different states.
//
// Each deduction uses only earlier ones. When every check is done, being a copy is a
// bisimulation, and the system was not wrong.
//
// With k = 0 the cover's states are all the states, and each counts as the deepest
// state of a route with no inputs. All these routes hold at once, so what is proved
// of one helps with the others.
package prover
