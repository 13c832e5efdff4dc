(* Checks each answer in a case from `bfeq check --export` with the verified oracle. *)

let same_as : Json.t = `String "<http://www.w3.org/2002/07/owl#sameAs>"

(* A term's number, and so its rank as a representative, is its place in "terms". *)
let constants (case : Json.t) : Json.t -> Model.n =
  let terms = Json.list "terms" case in
  if List.nth_opt terms 0 <> Some same_as then Json.reject "the first term is not owl:sameAs";
  let numbers = Hashtbl.of_seq (List.to_seq (List.mapi (fun n term -> (term, n)) terms)) in
  fun term ->
    match Hashtbl.find_opt numbers term with
    | Some n -> Json.number n
    | None -> Json.reject "%s is not among the terms" (Yojson.Safe.to_string term)

(* Variables are numbered as they come, so rules that differ only in their names are equal. *)
let rule (constant : Json.t -> Model.n) (json : Json.t) : Model.rule =
  let numbers = Hashtbl.create 8 in
  let variable (name : string) : Model.n =
    if not (Hashtbl.mem numbers name) then Hashtbl.add numbers name (Hashtbl.length numbers);
    Json.number (Hashtbl.find numbers name)
  in
  Json.rule ~constant ~variable json

(* Returns the number of answers. *)
let check (case : Json.t) : int =
  Json.expect_version 1 case;
  let constant = constants case in
  let facts key json = List.map (Json.triple constant) (Json.list key json) in
  let rules json = List.map (rule constant) (Json.list "rules" json) in
  let program = ref (rules case) and explicit = ref [] in
  let check_step (index : int) (step : Json.t) : unit =
    (match Json.(to_string (member "op" step)) with
    | "add" -> explicit := facts "facts" step @ !explicit
    | "delete" -> explicit := Json.remove (facts "facts" step) ~from:!explicit
    | "add_rules" -> program := rules step @ !program
    | "delete_rules" -> program := Json.remove (rules step) ~from:!program
    | op -> Json.reject "step %d: %S is not an operation" index op);
    let program = Model.rule_set !program and explicit = Model.fact_set !explicit in
    let answer = Json.member "expect" step in
    let pair (member, least) = (constant (`String member), constant least) in
    let pi = Model.number_map (List.map pair Json.(to_assoc (member "representatives" answer))) in
    if not (Model.certify program explicit pi (Model.fact_set (facts "stored" answer))) then
      Json.reject "step %d: the answer is not the r-materialisation" index;
    if not (Model.is_closure program explicit (Model.fact_set (facts "facts" answer))) then
      Json.reject "step %d: the facts are not the materialisation" index
  in
  let steps = Json.list "steps" case in
  List.iteri check_step steps;
  List.length steps
