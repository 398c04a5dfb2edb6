//! The category, and what the reader's decisions do to it and to the files.

use super::category::Category::{self, *};
use super::*;
use crate::colon::pair::testing::{PAIR, Read, either, register, spec};
use crate::colon::phantom::{Spec, Stretch};
use crate::colon::reading::Morphology;
use crate::colon::segments::Segment;
use crate::progress::Progress;

#[test]
fn categories_follow_sizes_and_counts() {
    let sized = |diameter_mm: f64| Finding { diameter_mm, ..Finding::default() };
    let of = |lesions: &[Finding], is_complete| Category::of(&lesions.iter().collect::<Vec<_>>(), is_complete);
    let cases: [(&[f64], _); 6] =
        [(&[], C1), (&[5.4], C1), (&[5.5, 9.4], C2a), (&[6.0; 3], C3), (&[9.5], C3), (&[30.0, 6.0], C4)];
    for (sizes_mm, expected) in cases {
        assert_eq!(of(&sizes_mm.iter().copied().map(sized).collect::<Vec<_>>(), true), expected, "{sizes_mm:?}");
    }
    assert_eq!([of(&[], false), of(&[sized(7.0)], false)], [C0, C2a]);
    let ring = Finding { morphology: Some(Morphology::Annular), ..sized(25.0) };
    assert_eq!([of(&[Finding { likely_benign: true, ..ring.clone() }], true), of(&[ring], true)], [C2b, C4]);
}

#[test]
fn the_report_follows_verdicts_and_a_corrected_size() {
    let (scans, folder) = (PAIR.each_ref(), tempfile::tempdir().unwrap());
    let registration = register(scans, &[]);
    let either = either(scans, &registration);
    let mut findings = scans.map(|scan| scan.findings.clone());
    findings.iter_mut().flatten().for_each(|finding| finding.verdict = Verdict::Rejected);
    let kept = findings[0].iter().position(|it| it.position.distance(scans[0].polyps[2].position) < 6.0).unwrap();
    let suggestion = |findings: &[Vec<Finding>; 2]| {
        let study = Study::of_two([0, 1].map(|it| scans[it].exam(&findings[it])), &registration, either.each_ref());
        let Suggestion { suggested, accepted_only, unreviewed, .. } = study.suggestion();
        (suggested, accepted_only, unreviewed)
    };
    assert_eq!(suggestion(&findings), (C1, C1, 0));
    findings[0][kept].verdict = Verdict::Unreviewed;
    assert_eq!(suggestion(&findings), (C3, C1, 1));
    (findings[0][kept].verdict, findings[0][kept].corrected_mm) = (Verdict::Accepted, Some(8.0));
    assert_eq!(suggestion(&findings), (C2a, C2a, 0));

    let study = Study::of_two([0, 1].map(|it| scans[it].exam(&findings[it])), &registration, either.each_ref());
    study.write_html(&folder.path().join("a.html"), None, &Progress::default()).unwrap();
    write_csv(&folder.path().join("a.csv"), &study.rows(0)).unwrap();
    let [html, csv] = ["a.html", "a.csv"].map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
    assert!(html.contains("Suggested C-RADS category: C2a") && html.contains("8.0 mm (reader's)"));
    assert_eq!(html.matches("<img alt=\"Finding").count(), 8);
    assert!(csv.lines().all(|row| row.split(',').count() == 22));
    let row = csv.lines().nth(kept + 1).unwrap();
    assert!(row.contains(",8.0,small,") && row.contains(",transverse,"), "{row}");
}

#[test]
fn notes_stay_text_in_the_report_and_the_table() {
    let (scan, folder) = (&PAIR[0], tempfile::tempdir().unwrap());
    let note = "=1,\"a\"\n<script>".into();
    let findings = [Finding { note, morphology: Some(Morphology::Sessile), ..scan.findings[0].clone() }];
    let warnings = ["<b>".to_owned()];
    let study = Study::of_one(Exam { warnings: &warnings, ..scan.exam(&findings) });
    study.write_html(&folder.path().join("a.html"), None, &Progress::default()).unwrap();
    write_csv(&folder.path().join("a.csv"), &study.rows(0)).unwrap();
    let [html, csv] = ["a.html", "a.csv"].map(|name| std::fs::read_to_string(folder.path().join(name)).unwrap());
    assert!(html.contains("&lt;script&gt;") && html.contains("&lt;b&gt;") && html.contains(crate::NOTICE));
    assert!(["<script", "http:", "https:", "Patient:", "\"NaN"].iter().all(|text| !html.contains(text)));
    assert!(csv.contains(",unreviewed,\"'=1,\"\"a\"\"\n<script>\",sessile,"), "{csv}");
}

#[test]
fn a_study_is_inadequate_only_where_no_position_is_open() {
    let collapsed = vec![Stretch { from_mm: 450.0, to_mm: 510.0 }];
    let [supine, prone] =
        [Position::Supine, Position::Prone].map(|it| Read::new(&Spec { collapsed: collapsed.clone(), ..spec(it) }));
    assert_eq!(Study::of_one(supine.exam(&[])).suggestion().suggested, C0);
    for (other, unread) in [(&prone, vec![Segment::Descending]), (&PAIR[1], Vec::new())] {
        let scans = [&supine, other];
        let registration = register(scans, &[]);
        let seen = scans.map(|scan| &scan.survey.both);
        assert_eq!(
            Study::of_two(scans.map(|scan| scan.exam(&[])), &registration, seen).suggestion().unread_segments,
            unread
        );
    }
    let quality = |segment| supine.exam(&[]).quality(segment).unwrap();
    assert!(quality(Segment::Descending).gaps_mm > 60.0 && quality(Segment::Transverse).gaps_mm == 0.0);
    assert!((quality(Segment::Rectum).tagged_hu.unwrap() - 500.0).abs() < 40.0);
}
