//! Damaged files of every format are read or refused, and never cause a panic.

use std::io::{Cursor, Read};

use bicausal::Rebase;
use bicausal::io::{Align, ReadOptions};
use proptest::prelude::*;
use proptest::sample::{Index, select};

use super::helpers::*;

const TEXTS: [&str; 11] = [
    "path,step,x\n0,0,1.5\n0,1,2.5\n1,0,\"3,5\"\n1,1,4e2\n",
    "# rates\nDate;USD;GBP\n13/01/2020 10:00 PM;1,5;NA\n14/01/2020 10:00 PM;1.000,5;2\n",
    ",0,1,2\n0,1.5,2.5,3.5\n1,4.5,5.5,6.5\n",
    "origin\ttime\ttemp\nA\t2013-01-01T06:00:00Z\t1\nA\t2013-01-01T08:00:00+01:00\t2\n",
    "Price,Close,Vol\nTicker,A,A\nDate,,\n05.01.24,$1.5,3K\n08.01.24,(2.5),-\nTotal,4,3\n",
    "#YY MM DD hh mm x\n2021 10 31 01 00 1\n2021 10 31 02 00 2\n2021 10 31 02 00 3\n",
    "time,x\n2001-02-29 00:00 - 01:00,1%\n2001-02-30 00:00 - 01:00,-9999\n2001-03-01,2%\n",
    "date,x\n1990Q4,1.5\n1991Q1,2.5\n1991-W20,3.5\n\nAnnual\ndate,x\n1991,4\n",
    "YYYYMMDD,HH,T\n20210104,23,1\n20210104,24,2\n20210105,1,3\n",
    "timestamp,x,p\n1609718400,1,0.5\n1609804800,2,0.5\n1610064000,3,0.5\n",
    "id,2020-01-31,2020-02-29,2020-03-31\na,1.5,2.5,3.5\nb,4.5,5.5,6.5\n",
];

const BINARIES: [&str; 13] = [
    "zstd.nc",
    "merged-index.xlsx",
    "range-index.parquet",
    "arrays.npz",
    "book.xlsx",
    "book.xls",
    "book.ods",
    "index.parquet",
    "zone.parquet",
    "types.parquet",
    "360-day.nc",
    "grid.nc",
    "stations.nc",
];

#[derive(Clone, Copy, Debug)]
enum Edit {
    Replace(u8),
    Insert(u8),
    Remove(usize),
    RepeatRest,
}

type Edits = Vec<(Index, Edit)>;

fn edits() -> impl Strategy<Value = Edits> {
    let byte = || prop_oneof![any::<u8>(), select(&b",;\t\n\r\"#.-:e 019()%/Q"[..])];
    let edit = prop_oneof![
        3 => byte().prop_map(Edit::Replace),
        1 => byte().prop_map(Edit::Insert),
        1 => (1..16_usize).prop_map(Edit::Remove),
        1 => Just(Edit::RepeatRest),
    ];
    prop::collection::vec((any::<Index>(), edit), 1..6)
}

fn damaged(mut bytes: Vec<u8>, edits: &Edits) -> Vec<u8> {
    for (place, edit) in edits {
        let at = place.index(bytes.len());
        match *edit {
            Edit::Replace(byte) => bytes[at] = byte,
            Edit::Insert(byte) => bytes.insert(at, byte),
            Edit::Remove(count) => drop(bytes.drain(at + 1..bytes.len().min(at + 1 + count))),
            Edit::RepeatRest => bytes.extend_from_within(at..),
        }
    }
    bytes
}

/// Damage inside an archive's member, which the archive's checksums would otherwise catch.
fn damaged_within(bytes: &[u8], member: Index, edits: &Edits) -> Vec<u8> {
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).unwrap();
    let mut members = Vec::new();
    for index in 0..archive.len() {
        let mut file = archive.by_index(index).unwrap();
        let mut content = Vec::new();
        file.read_to_end(&mut content).unwrap();
        members.push((file.name().unwrap().into_owned(), content));
    }
    let (_, content) = member.get_mut(&mut members);
    *content = damaged([content, &b" "[..]].concat(), edits);
    zip(&Vec::from_iter(
        members
            .iter()
            .map(|(name, content)| (name.as_str(), &content[..])),
    ))
}

prop_compose! {
    fn options()(
        window in prop::option::weighted(0.7, 1..3_usize),
        every in prop::option::weighted(0.2, 1..3_usize),
        align in prop::option::weighted(0.3, select(&[Align::Day, Align::Week, Align::Month][..])),
        rebase in select(&[Rebase::None, Rebase::Log][..]),
        group in prop::option::weighted(0.2, select(&["lat,lon", "station", "origin"][..])),
        drop_missing: bool,
    ) -> ReadOptions {
        let mut options = plain().with_rebase(rebase);
        options.window = window;
        options.every = window.and(every);
        options.align = align;
        options.group = group.map(str::to_owned);
        options.drop_missing = drop_missing;
        options
    }
}

fn assert_read_or_refused(bytes: &[u8], options: &ReadOptions) {
    if let Err(error) = read(bytes, options) {
        assert!(error.is_bad_input(), "{error}");
    }
}

proptest! {
    #![proptest_config(config(5000))]

    #[test]
    fn damaged_files_are_read_or_refused_and_never_panic(
        kind in 0..TEXTS.len() + 2,
        edits in edits(),
        options in options(),
    ) {
        let bytes = match TEXTS.get(kind) {
            Some(text) => text.as_bytes().to_vec(),
            None if kind == TEXTS.len() => npy("<i2", false, "2, 3", &[1; 12]),
            None => gzip(TEXTS[0].as_bytes()),
        };
        assert_read_or_refused(&damaged(bytes, &edits), &options);
    }
}

proptest! {
    #![proptest_config(config(1500))]

    #[test]
    fn slow_damaged_files_of_binary_formats_never_panic(
        name in select(&BINARIES[..]),
        member in prop::option::weighted(0.8, any::<Index>()),
        edits in edits(),
        options in options(),
    ) {
        let bytes = sample_file(name);
        let bytes = match member.filter(|_| bytes.starts_with(b"PK")) {
            Some(member) => damaged_within(&bytes, member, &edits),
            None => damaged(bytes, &edits),
        };
        assert_read_or_refused(&bytes, &options);
    }
}
