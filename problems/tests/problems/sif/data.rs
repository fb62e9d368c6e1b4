//! The data part.

use super::*;

/// The value that `cards` give the real parameter `V`, read back as a start.
#[track_caller]
fn parameter(cards: &str) -> f64 {
    let known = "IE|1||1 \n IE|2||2 \n IE|7||7 \n RE|A1||0.5 \n RE|A2||4.0";
    accepted(load(&format!("NAME \n {known} \n {cards} \n VARIABLES \n |X \n START POINT \n Z|S|X||V \n ENDATA")))
        .start()[0]
}

#[test]
fn integer_cards() {
    let cases = [
        ("IE|K||-12", -12),
        ("IA|K|7|3", 10),
        ("IS|K|7|3", -4),
        ("IM|K|7|-3", -21),
        ("ID|K|7|-20", -2),
        ("I=|K|7", 7),
        ("I+|K|7||2", 9),
        ("I-|K|7||2", 5),
        ("I*|K|7||2", 14),
        ("I/|K|7||2", 3),
        ("RE|K||-2.9 \n IR|K|K", -2),
    ];
    for (card, expected) in cases {
        assert_eq!(parameter(&format!("{card} \n RI|V|K")), f64::from(expected), "{card}");
    }
}

#[test]
fn real_cards_and_their_array_forms() {
    let cases = [
        ("E|V||- 2.5D-1", -0.25),
        ("E|V||1.5+2", 150.0),
        ("I|V|7", 7.0),
        ("A|V|A2|3", 7.0),
        ("S|V|A2|3", -1.0),
        ("M|V|A2|3", 12.0),
        ("D|V|A2|3", 0.75),
        ("=|V|A2", 4.0),
        ("+|V|A2||A1", 4.5),
        ("-|V|A2||A1", 3.5),
        ("*|V|A2||A1", 2.0),
        ("/|V|A2||A1", 8.0),
        ("F|V|SQRT|9.0", 3.0),
        ("(|V|SQRT||A2", 2.0),
    ];
    for (card, expected) in cases {
        assert_eq!(parameter(&format!("R{card}")), expected, "R{card}");
        let array = card.replace("A1", "A(1)").replace("A2", "A(2)").replace("|V|", "|W(7,,2)|");
        assert_eq!(parameter(&format!("A{array} \n R=|V|W7,2")), expected, "A{array}");
    }
}

#[test]
fn parameter_functions() {
    let x = 0.5f64;
    let names = "ABS SQRT EXP LOG LOG10 SIN COS TAN ARCSIN ARCCOS ARCTAN HYPSIN HYPCOS HYPTAN";
    let elementary = [x, x.sqrt(), x.exp(), x.ln(), x.log10(), x.sin(), x.cos(), x.tan()];
    let others = [x.asin(), x.acos(), x.atan(), x.sinh(), x.cosh(), x.tanh()];
    for (name, expected) in names.split(' ').zip(elementary.into_iter().chain(others)) {
        assert!((parameter(&format!("R(|V|{name}||A1")) - expected).abs() < 1e-15, "{name}");
    }
}

#[test]
fn loops() {
    // Each pass appends its index as a digit.
    let digit = |index: &str| format!("RI|D|{index} \n RM|V|V|10 \n R+|V|V||D");
    let (i, j) = (digit("I"), digit("J"));
    let cases = [
        (format!("DO|I|2||7 \n DI|I|2 \n {i} \n OD|I"), 246),
        (format!("IE|-3||-3 \n DO|I|7||1 \n DI|I|-3 \n {i} \n ND|"), 741),
        (format!("DO|I|7||2 \n {i} \n ND|"), 0),
        (format!("DO|I|2||1 \n DI|I|7 \n {i} \n ND|"), 0),
        (format!("DO|I|1||2 \n DO|J|I||2 \n {j} \n OD|J \n {i} \n OD|I"), 12122),
        (format!("DO|I|1||2 \n DO|J|1||I \n DO|K|1||1 \n {j} \n ND| \n {i}"), 1122),
        (format!("I=|N|2 \n DO|I|1||N \n IA|N|N|1 \n {i} \n IA|I|I|5 \n ND|"), 12),
    ];
    for (cards, expected) in cases {
        assert_eq!(parameter(&format!("RE|V||0 \n {cards}")), f64::from(expected), "{cards}");
    }
}

const BY_ROWS: &str = "
    NAME          TWO
    VARIABLES
    |X 1
    |X 2|'SCALE'|10.0
    GROUPS
    N|A|X 1|2.0|X 2|-1.0
    N|A|X 1|1.0
    N|B|X 2|4.0
    N|B|'SCALE'|-8.0
    CONSTANTS
    |C|'DEFAULT'|1.0
    |C|B|3.0
    |OTHER|A|9.0
    BOUNDS
    FR|B|'DEFAULT'
    START POINT
    |S|'DEFAULT'|2.0
    V|S|X 2|-1.0
    M|S|A|5.0
    |S|B|5.0
    |OTHER|X 1|7.0
    GROUP TYPE
    GV|L2|T
    GROUP USES
    T|A|L2
    OBJECT BOUND
    LO|O||0.0
    ENDATA";

#[track_caller]
fn assert_is_two(text: &str) {
    let problem = accepted(accepted(define_text(text)).instantiate(None, &[]));
    assert_eq!((problem.start(), problem.warnings()), (vec![2.0, -1.0], &[][..]));
    assert_objective(problem, |x| (3.0 * x[0] - x[1] - 1.0).powi(2) - (4.0 * x[1] - 3.0) / 8.0);
}

#[test]
fn groups_with_scales_constants_and_several_vectors() {
    assert_is_two(&laid_out(&format!("{BY_ROWS}{SQUARE}")));
}

#[test]
fn groups_may_come_before_variables_under_other_keywords() {
    let columns = "
        NAME
        ROWS
        N|A
        N|B|'SCALE'|-8.0
        COLUMNS
        |X 1|A|3.0
        |X 2|A|-1.0|B|4.0
        RHS'";
    assert_is_two(&laid_out(&format!("{columns}{}{SQUARE}", BY_ROWS.split_once("CONSTANTS").unwrap().1)));
}

#[test]
fn files_as_people_save_them() {
    let text = laid_out(&format!("{BY_ROWS}{SQUARE}"));
    assert_is_two(&text.to_lowercase());
    assert_is_two(&text.replace('\n', " \t\r\n\n* é\n"));
    assert_is_two(&text.replace('-', "−").replace("T*T", "T²"));
    assert_is_two(&text.replace("4.0", "4              $ four").replace("T*T", "T*T ! the square"));
    assert_is_two(&format!("{text}\n      SUBROUTINE UNUSED\nC\tA comment\n      END\n"));
}

#[test]
fn free_format() {
    assert_is_two(
        "NAME          TWO
FREE FORMAT
VARIABLES;_X1;_X2 $ two of them; no more
GROUPS;N A X1 3.0 X2 -1.0
   N B X2 4.0;N B 'SCALE' -8.0
FIXED FORMAT
CONSTANTS
    C         A         1.0            B         3.0
FREE FORMAT
BOUNDS;FR B 'DEFAULT'
START POINT;RE TWO_2.0;ZV S X1_TWO;_S X2 -1.0
GROUP TYPE;GV L2 T;GROUP USES;T A L2
ENDATA
GROUPS        TWO
FREE FORMAT
INDIVIDUALS;T L2;F__T*;F+__T;G__T+T
ENDATA",
    );
}

#[test]
fn a_combination_takes_the_linear_terms_of_its_donors() {
    let cards = "
        NAME
        VARIABLES
        |X
        |Y
        GROUPS
        N|A|X|1.0
        N|B|X|1.0|Y|2.0
        DN|C|A|2.0|B|-3.0
        DN|D|C|2.0|A|1.0
        CONSTANTS
        |R|A|1.0
        GROUP TYPE
        GV|L2|T
        GROUP USES
        T|'DEFAULT'|L2
        ENDATA";
    assert_objective(accepted(load(&format!("{cards}{SQUARE}"))), |x| {
        let (a, b) = (x[0], x[0] + 2.0 * x[1]);
        let c = 2.0 * a - 3.0 * b;
        [a - 1.0, b, c, 2.0 * c + a].iter().map(|t| t * t).sum()
    });
}

#[test]
fn a_quadratic_section_gives_one_triangle_of_the_hessian() {
    for keyword in ["QUADRATIC", "HESSIAN", "QUADS", "QUADOBJ", "QSECTION", "QMATRIX"] {
        let cards = format!(
            "NAME
            IE|1||1
            IE|2||2
            RE|H||6.0
            VARIABLES
            X|X(1)
            X|X(2)
            GROUPS
            N|A|X1|1.0
            {keyword}
            X|X(1)|X(1)|4.0|X(2)|3.0
            Z|X(2)|X(2)||H
            GROUP TYPE
            GV|L2|T
            GROUP USES
            T|'DEFAULT'|L2
            ENDATA{SQUARE}"
        );
        assert_objective(accepted(load(&cards)), |x| 3.0 * (x[0] * x[0] + x[0] * x[1] + x[1] * x[1]));
    }
}

#[test]
fn elements_with_internal_variables_parameters_and_weights() {
    let cards = "
        NAME
        RE|W||0.25
        VARIABLES
        |X
        |Y
        GROUPS
        N|A
        N|B
        START POINT
        |S|'DEFAULT'|1.0
        ELEMENT TYPE
        EV|WAVE|V1||V2
        EV|WAVE|V3
        IV|WAVE|V1||U
        EP|WAVE|P||Q
        EV|CUBE|V
        ELEMENT USES
        T|'DEFAULT'|CUBE
        V|E|V||Y
        T|F|WAVE
        V|F|V1||X
        V|F|V2||Y
        ZV|F|V3||Z
        P|F|P|2.0|Q|3.0
        GROUP TYPE
        GV|POWER|T
        GP|POWER|K
        GROUP USES
        E|A|E||F|-2.0
        T|B|POWER
        ZE|B|F||W
        XP|B|K|4.0
        ENDATA
        ELEMENTS
        INDIVIDUALS
        T|WAVE
        R|V1|V1|1.0|V2|-0.5
        R|U|V1|2.0
        R|U|V3|1.0
        F|||P*SIN(V1) + Q*U
        T|CUBE
        F|||V**3
        ENDATA
        GROUPS
        INDIVIDUALS
        T|POWER
        F|||T**K
        ENDATA";
    let problem = accepted(load(cards));
    assert_eq!(problem.start(), [1.0, 1.0, 0.0], "a variable that only an element names starts at 0");
    assert_objective(problem, |x| {
        let wave = 2.0 * (x[0] - 0.5 * x[1]).sin() + 3.0 * (2.0 * x[0] + x[2]);
        x[1].powi(3) - 2.0 * wave + (0.25 * wave).powi(4)
    });
}

#[test]
fn bounds_are_read_with_the_default_of_the_format_and_do_not_move_the_start() {
    const INF: f64 = f64::INFINITY;
    let cases = [
        ("", Some([(0.0, INF); 3])),
        ("XR|B|'DEFAULT'", None),
        ("LO|B|'DEFAULT'|-1.0D+20", None),
        ("FR|B|'DEFAULT' \n UP|B|X|1.0 \n FX|B|Y|2.0 \n LO|OTHER|Z|1.0", Some([(-INF, 1.0), (2.0, 2.0), (-INF, INF)])),
        ("XL|B|'DEFAULT'|1.0 \n XR|B|X \n MI|B|Y \n PL|B|Y", Some([(-INF, INF), (-INF, INF), (1.0, INF)])),
        ("UP|B|X|1.0D+21 \n LO|B|Y|-1.0D+10", Some([(0.0, INF), (-1e10, INF), (0.0, INF)])),
    ];
    for (bounds, expected) in cases {
        let problem = accepted(load(&format!("NAME \n VARIABLES \n |X \n |Y \n |Z \n BOUNDS \n {bounds} \n ENDATA")));
        let intervals = accepted(problem.feasible_set()).map(|set| Vec::from_iter(set.intervals()));
        assert_eq!(intervals, expected.map(Vec::from), "{bounds}");
        assert_eq!(problem.start(), [0.0; 3]);
    }
}

#[test]
fn what_falls_outside_a_field_is_lost_as_in_cutest_with_a_warning() {
    let cases = [("X|S|X(1)     -|1.2", 1.2, "-1.2 is read as 1.2"), ("|S|X1|1.2345678901D2", 1.2345678901, "D2 is")];
    for (card, value, warning) in cases {
        let problem =
            accepted(load(&format!("NAME \n IE|1||1 \n VARIABLES \n |X1 \n START POINT \n {card} \n ENDATA")));
        assert_eq!(problem.start(), [value]);
        assert!(problem.warnings()[0].contains("line 6") && problem.warnings()[0].contains(warning));
    }
}

#[test]
fn the_opening_comments_give_the_note_and_the_credit() {
    let comments = "*   Problem :\n*   *********\n\n*   A valley\n*   with a bend.\n\n*   Source: problem 1\n*   of a book.\n\n* N";
    let definition = accepted(define(&format!("NAME          VALLEY\n{comments}\nVARIABLES\n|X\nENDATA")));
    assert_eq!(definition.name, "VALLEY");
    assert_eq!(definition.note.as_deref(), Some("A valley with a bend."));
    assert_eq!(definition.credit.as_deref(), Some("problem 1 of a book."));
}
