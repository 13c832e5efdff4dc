"use strict";

/**
 * The variables in the order in which the page shows them: key, symbol and meaning.
 * @type {[string, string, string][]}
 */
const VARIABLES = [
  ["D", "D", "doubtful"],
  ["O", "O", "doubt passed on"],
  ["S", "S", "disproved"],
  ["C", "C", "checked"],
  ["P", "P", "proved"],
  ["P_hat", "P̂", "outdated by a merge"],
  ["Y", "Y", "derived before it was checked"],
  ["V", "V", "processed"],
  ["gamma", "γ", "new representatives"],
  ["E", "E", "explicit"],
  ["I", "I", "stored"],
  ["pi", "π", "representatives"],
  ["gamma_program", "Γ", "the rules under γ"],
  ["program", "Π", "the rules"],
];

/**
 * What the lines are for. A note holds from its line up to the next note's.
 * @type {[number, string][]}
 */
const NOTES = [
  [1, "A deletion starts with nothing doubtful, nothing proved and no equalities."],
  [3, "Each deleted fact leaves E, and the stored fact that stands for it becomes doubtful."],
  [5, "The doubtful facts are taken one by one."],
  [6, "Find out which of the facts that F stands for still hold."],
  [7, "A checked fact of which nothing was proved is false. Backward chaining can avoid it from now on."],
  [8, "If F has lost any of the facts that it stands for, its consequences become doubtful."],
  [9, "If the class of c has lost an equality, every stored fact about c may stand for less than it did."],
  [12, "F may have been the last fact to mention c."],
  [13, "Whatever a rule derives from F becomes doubtful."],
  [16, "F has passed its doubt on, and no rule instance needs to use it again."],
  [17, "Every doubtful fact has been checked. Only now do π and I change."],
  [18, "Each class that was checked is replaced by the classes that were proved."],
  [20, "Doubtful facts that were not proved leave I."],
  [21, "Proved facts enter I. After a split, some of them are new."],
  [22, "Each fact is checked once, so cycles end here."],
  [23, "Forward chaining proves all that can be proved among the checked facts."],
  [24, "If all that F stands for is proved, no other proof is needed."],
  [25, "c ≈ c follows from any fact that mentions c."],
  [29, "F may follow by replacing equals with equals, so the equalities of its constants are checked."],
  [32, "F may follow from a rule, so the body of each instance that derives it is checked."],
  [36, "Each newly checked fact is taken in turn."],
  [37, "d ≈ d holds at once if an explicit fact still mentions d."],
  [40, "Of the facts that F stands for, those that are explicit or were derived earlier are proved."],
  [41, "Each newly proved fact is processed, unless a merge has outdated it."],
  [43, "A fact with an outdated constant is replaced by its rewritten form."],
  [45, "An equality between different constants merges their classes."],
  [46, "Any other fact makes its constants equal to themselves, and is matched with the rules."],
  [48, "Each rule instance that uses G and otherwise only processed facts proves its head."],
  [51, "The lesser constant represents the merged class."],
  [53, "Proved facts that mention d are outdated, and their rewritten forms take their place."],
  [55, "Rules that mention d are rewritten and evaluated again, unless Γ has the new rule already."],
  [59, "A derived fact counts as proved if it is checked. If not, it waits in Y."],
  [60, "The paper has no algorithm for a change of the rules, so everything is computed afresh."],
  [61, "An addition goes on from the stored facts, as if they had just been proved."],
  [64, "The proved facts and their representatives are the new r-materialisation."],
];

