use crate::writers;

#[test]
fn a_cell_has_one_writer_and_gives_its_newest_value() {
    let (_segments, [a, b]) = writers();
    assert!(b.find_cell::<[u8; 13]>("pose").unwrap().is_none());
    let mut writer = a.cell::<[u8; 13]>("pose").unwrap();
    let reader = b.find_cell::<[u8; 13]>("pose").unwrap().unwrap();
    assert_eq!(reader.read(), None);
    (1..=5).for_each(|value| writer.write(&[value; 13]));
    assert_eq!(reader.read_numbered(), Some((5, [5; 13])));
    assert!(a.cell::<[u8; 13]>("pose").is_err() && b.cell::<[u8; 13]>("pose").is_err());
    assert!(b.find_cell::<u64>("pose").is_err());
}

#[test]
fn a_lapped_reader_counts_what_it_lost_and_gets_the_rest_in_order() {
    let (_segments, [a, b]) = writers();
    let mut writer = a.ring("events", 1024).unwrap();
    let mut reader = b.find_ring("events").unwrap();
    let message = |number: u64| vec![number as u8; (number * 7 % 90) as usize];
    let (mut random, mut got) = (fastrand::Rng::with_seed(3), 0);
    for _ in 0..300 {
        for _ in 0..random.usize(..40) {
            writer.push(&message(writer.count())).unwrap();
        }
        while let Some((number, bytes)) = reader.pop_numbered() {
            assert_eq!(bytes, message(number));
            got += 1;
        }
        assert_eq!(got + reader.lost(), writer.count());
    }
    assert!(reader.lost() > 0);
    assert!(writer.push(&[0; 600]).is_err());
}
