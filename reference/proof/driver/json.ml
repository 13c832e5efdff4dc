(* Reads constants, facts and rules from JSON into the types of the model. *)

include Yojson.Safe.Util

type t = Yojson.Safe.t

(* The input is wrong, for this reason. *)
exception Rejected of string

let reject (format : ('a, unit, string, 'b) format4) : 'a =
  Printf.ksprintf (fun reason -> raise (Rejected reason)) format

let rec positive (n : int) : Model.positive =
  if n = 1 then XH else if n mod 2 = 0 then XO (positive (n / 2)) else XI (positive (n / 2))

let number (n : int) : Model.n =
  if n < 0 then reject "%d is negative" n else if n = 0 then N0 else Npos (positive n)

let list (key : string) (json : t) : t list =
  match member key json with `List items -> items | _ -> reject "%S is not a list" key

let triple (position : t -> 'a) (json : t) : 'a Model.triple =
  match json with
  | `List [ s; p; o ] ->
      let s = position s in
      let p = position p in
      Triple (s, p, position o)
  | _ -> reject "%s is not a triple" (Yojson.Safe.to_string json)

(* A variable is written "?x". [constant] and [variable] give the numbers. *)
let rule ~(constant : t -> Model.n) ~(variable : string -> Model.n) (json : t) : Model.rule =
  let term : t -> Model.term = function
    | `String name when String.starts_with ~prefix:"?" name ->
        Var (variable (String.sub name 1 (String.length name - 1)))
    | other -> Const (constant other)
  in
  (* The body first, so that [variable] meets the variables in the order in which it mentions them. *)
  let body = List.map (triple term) (list "body" json) in
  { head = triple term (member "head" json); body }

let expect_version (version : int) (json : t) : unit =
  if member "version" json <> `Int version then reject "the version is not %d" version

let remove (items : 'a list) ~(from : 'a list) : 'a list =
  List.filter (fun item -> not (List.mem item items)) from
