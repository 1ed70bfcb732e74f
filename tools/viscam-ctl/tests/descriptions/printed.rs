// SPDX-License-Identifier: GPL-2.0

//! Any graph that media-ctl prints makes a camera of which it prints the same, or else a note.

use crate::manglings::wrapped;
use crate::media_ctl::{Board, Entity, Layout, Pad, Stream};
use crate::{notes, read};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed, TestRng};
use viscam_model::description::{End, Fraction, Link, PadStream, Route};
use viscam_model::v4l2::bus::{BusCode, BusFormat};
use viscam_model::v4l2::colorimetry::{Colorimetry, Family};
use viscam_model::v4l2::geometry::{Rect, Size};

const SINK: u32 = 1;
const SOURCE: u32 = 2;
const INTERNAL: u32 = 8;

/// Makes boards. With `is_wild`, their pads are also in states that viscam cannot have.
struct Maker {
    random: TestRng,
    is_wild: bool,
    has_routes: bool,
}

impl Maker {
    fn below(&mut self, end: u32) -> u32 {
        self.random.next_u32() % end
    }

    fn pick<T: Copy>(&mut self, all: &[T]) -> T {
        all[self.below(all.len() as u32) as usize]
    }

    fn sometimes<T>(&mut self, make: impl FnOnce(&mut Self) -> T) -> Option<T> {
        (self.below(3) == 0).then(|| make(self))
    }

    fn size(&mut self) -> Size {
        let mut side = || match self.is_wild {
            true => self.pick(&[0, 1, 15, 17, 640, 641, 8192, 9000]),
            false => 16 + 2 * self.below(2000),
        };
        Size::new(side(), side())
    }

    fn within(&mut self, size: Size) -> Rect {
        if self.is_wild {
            let size = self.size();
            return Rect::new(
                self.pick(&[-4, 0, 3]),
                self.pick(&[0, 8]),
                size.width,
                size.height,
            );
        }
        let [left, top] = [size.width, size.height].map(|side| self.below(side / 4) * 2);
        Rect::new(
            left as i32,
            top as i32,
            size.width - left,
            size.height - top,
        )
    }

    fn stream(&mut self) -> Stream {
        // media-ctl has no name for the encoding of HSV.
        let codes =
            BusCode::all().filter(|it| self.is_wild || it.depth > 0 && it.family != Family::Hsv);
        let codes: Vec<_> = codes.map(|it| it.code).collect();
        let colorimetry = self.sometimes(|it| Colorimetry {
            colorspace: it.pick(&[1, 3, 7, 8, 10, 11]),
            xfer_func: it.below(8),
            encoding: it.below(5),
            quantization: it.below(3),
        });
        let format = BusFormat {
            code: self.pick(&codes),
            size: self.size(),
            colorimetry: colorimetry.unwrap_or_default(),
        };
        let mut stream = Stream {
            number: 0,
            format,
            interval: self.sometimes(|it| Fraction::new(1, it.pick(&[5, 10, 25, 30]))),
            rects: [None; 4],
        };
        if self.is_wild {
            stream.rects = (stream.rects).map(|_| self.sometimes(|it| it.within(format.size)));
        }
        stream
    }

    fn pad(&mut self, side: u32, stream: Option<Stream>) -> Pad {
        Pad {
            flags: side | self.pick(&[0, 0, 4]),
            streams: Vec::from_iter(stream),
        }
    }

    fn sensor(&mut self) -> Vec<Pad> {
        let mut stream = self.stream();
        if let Some(area) = self.sometimes(Self::size) {
            stream.rects[0] = Some(Rect::at_origin(area));
            stream.rects[1] = Some(self.within(area));
        }
        vec![self.pad(SOURCE, Some(stream))]
    }

    /// Gives `entity` routes, and its pads a stream for each end of an active one. A stream that
    /// `scales` has a compose rectangle. The others pass unchanged, and some of those are metadata.
    fn route(&mut self, entity: &mut Entity, scales: bool) {
        let pads = &mut entity.pads;
        if self.is_wild {
            let at = self.below(pads.len() as u32 + 1) as usize;
            pads.insert(at, self.pad(SINK | INTERNAL, None));
        }
        pads.iter_mut().for_each(|it| it.streams.clear());
        let [sinks, sources] = [SINK, SOURCE]
            .map(|side| Vec::from_iter((0..pads.len()).filter(|&it| pads[it].flags & side != 0)));
        let streams = &[0, 0, 1, 2, 63, 64][..5 + usize::from(self.is_wild)];
        let has_intervals = self.below(3) == 0;
        for _ in 0..1 + self.below(if self.is_wild { 20 } else { 8 }) {
            let mut end = |pads| PadStream::new(self.pick(pads), self.pick(streams));
            let mut route = Route::new(end(&sinks), end(&sources));
            let is_taken = (entity.routes.iter()).any(|it| it.source == route.source);
            route.is_active = self.below(4) != 0 && (self.is_wild || !is_taken);
            entity.routes.push(route);
            if !route.is_active {
                continue;
            }
            let mut new = self.stream();
            if !self.is_wild {
                let BusFormat { code, size, .. } = new.format;
                let metadata = BusCode(0x8002).format(Size::new(4 * size.width, 2));
                new.format = self.pick(&[code.format(size), metadata][..2 - usize::from(scales)]);
                new.interval = has_intervals.then(|| Fraction::new(1, 1 + self.below(60)));
                new.rects[3] = scales.then(|| Rect::at_origin(self.size()));
            }
            let mut add = |at: PadStream, stream: Stream| {
                let own = &mut pads[at.pad].streams;
                let place = own.binary_search_by_key(&at.stream, |it| it.number);
                let number = at.stream;
                let place = place.inspect_err(|&it| own.insert(it, Stream { number, ..stream }));
                own[place.unwrap_or_else(|it| it)]
            };
            let mut sent = add(route.sink, new);
            sent.format.size = sent.rects[3].take().map_or(sent.format.size, Rect::size);
            add(
                route.source,
                if self.is_wild { self.stream() } else { sent },
            );
        }
    }

    /// Sinks and sources in any order. Some have no format, or that of a pad that nobody has set.
    fn stage(&mut self, crops: bool) -> Vec<Pad> {
        let mut sides = vec![SINK, SOURCE];
        sides.extend((0..self.below(4)).map(|_| self.pick(&[SINK, SOURCE])));
        sides.rotate_left(self.below(2) as usize);
        let pads = sides.into_iter().map(|side| {
            let mut stream = self.stream();
            let size = stream.format.size;
            match self.below(8) {
                0 => return self.pad(side, None),
                1 => stream.format = BusCode(0).format(Size::new(0, 0)),
                2..=5 if crops && side == SINK => {
                    stream.rects[0] = Some(Rect::at_origin(size));
                    stream.rects[1] = Some(self.within(size));
                    stream.rects[3] = self.sometimes(|it| Rect::at_origin(it.size()));
                }
                6 if crops => stream.rects[1] = Some(self.within(size)),
                _ => {}
            }
            self.pad(side, Some(stream))
        });
        pads.collect()
    }

    fn board(mut self) -> Board {
        let mut board = Board {
            names: ["acme", "Acme (rev. 2): model 1", "", "platform:cam"].map(String::from),
            revision: self.below(1 << 24),
            ..Board::default()
        };
        let (mut id, mut numbers) = (1, [0, self.below(20)]);
        for index in 0..2 + self.below(12) {
            let bare = |flags| {
                vec![Pad {
                    flags,
                    ..Pad::default()
                }]
            };
            let (name, kind, pads) = match if index == 0 { 0 } else { self.below(9) } {
                0 => (
                    format!("eye {index}-0036"),
                    self.pick(&[0x20001, 0x20000]),
                    self.sensor(),
                ),
                1 => (
                    format!("{index}a000.bridge:port@0"),
                    0x20000,
                    self.stage(false),
                ),
                2 => (format!("unit_{index} (a)"), 0x20000, self.stage(true)),
                // A vendor's sub-device.
                3 => (format!("vendor-isp{index}"), 0x10001, self.stage(true)),
                4 => (
                    format!("motor {index}-000c"),
                    self.pick(&[0x20002, 0x20003]),
                    Vec::new(),
                ),
                5 => (format!("params {index}"), 0x10001, bare(SOURCE)),
                _ => (
                    self.pick(&["dma 0", "dma 1", "stats"]).into(),
                    0x10001,
                    bare(SINK),
                ),
            };
            let is_node = kind == 0x10001 && pads.len() == 1;
            let number = &mut numbers[usize::from(is_node)];
            let node = format!(
                "/dev/{}{number}",
                ["v4l-subdev", "video"][usize::from(is_node)]
            );
            *number += 1;
            let (flags, node) = (self.pick(&[0, 0, 1]), Some(node));
            let mut entity = Entity {
                id,
                name,
                kind,
                flags,
                node,
                routes: Vec::new(),
                pads,
            };
            if self.has_routes && kind == 0x20000 && entity.pads.len() > 1 {
                let scales = entity.name.starts_with("unit");
                self.route(&mut entity, scales);
            }
            id += 1 + entity.pads.len() as u32 + self.below(9);
            board.entities.push(entity);
        }
        self.link(&mut board);
        board
    }

    /// Links lead from a lower level to a higher, so there is no loop.
    fn link(&mut self, board: &mut Board) {
        let levels: Vec<_> = board.entities.iter().map(|_| self.below(100)).collect();
        let [sinks, sources] = [SINK, SOURCE].map(|side| {
            let ends = board.entities.iter().enumerate().flat_map(|(index, it)| {
                let own = (0..it.pads.len())
                    .filter(move |&at| it.pads[at].flags & (side | INTERNAL) == side);
                own.map(move |at| End::new(index, at))
            });
            ends.collect::<Vec<_>>()
        });
        let is_node = |end: End| {
            board.entities[end.entity]
                .node
                .as_ref()
                .unwrap()
                .contains("video")
        };
        for _ in 0..3 * sinks.len() {
            let (from, to) = (self.pick(&sources), self.pick(&sinks));
            let is_new = board.links.iter().all(|it| (it.from, it.to) != (from, to));
            if is_new && levels[from.entity] < levels[to.entity] && !(is_node(from) && is_node(to))
            {
                board
                    .links
                    .push(Link::new(from, to, self.pick(&[0, 0, 1, 3, 4, 5])));
            }
        }
    }
}

fn board(is_wild: bool) -> impl Strategy<Value = Board> {
    any::<bool>().prop_perturb(move |has_routes, random| {
        Maker {
            random,
            is_wild,
            has_routes,
        }
        .board()
    })
}

proptest! {
    #![proptest_config(Config {
        rng_seed: RngSeed::Fixed(16),
        failure_persistence: None,
        cases: 128,
        max_shrink_iters: 0,
        ..Config::default()
    })]

    #[test]
    fn a_graph_is_printed_again_as_it_was_pasted(board in board(false), width in 60..80usize) {
        // A vendor's sub-device is drawn without its pads.
        let is_drawn = board.entities.iter().all(|it| !it.name.starts_with("vendor"));
        let is_plain = board.entities.iter().all(|it| it.routes.is_empty());
        let layouts = [(Layout::Old, is_plain), (Layout::New, true), (Layout::Dot, is_drawn)];
        for (layout, _) in layouts.into_iter().filter(|it| it.1) {
            let text = board.print(layout);
            let mailed = format!("> {}", wrapped(&text, width).replace('\n', "\n> "));
            let (plain, mailed) = (read(&text), read(&mailed));
            let again = Board::of(&plain.draft).print(layout);
            prop_assert!(again == text, "{text}\nbecame\n{again}\n{}", notes(&plain));
            prop_assert_eq!(mailed.file(), plain.file());
            for word in ["not understood", "left out", "the paste has"] {
                prop_assert!(!notes(&mailed).contains(word), "{}", notes(&mailed));
            }
            prop_assert_eq!(&read(&plain.file()).draft, &plain.draft);
        }
    }

    #[test]
    fn each_stream_and_route_that_is_printed_otherwise_has_a_note(board in board(true)) {
        let described = read(&board.print(Layout::New));
        let (again, notes) = (Board::of(&described.draft), notes(&described));
        let printed = |pad: &Pad, number| {
            let (stream, mut text) = (pad.streams.iter().find(|it| it.number == number), String::new());
            stream.map(|it| it.print(Layout::New, &mut text));
            text
        };
        let is_noted = |name: &str| [", ", ": "].iter().any(|end| notes.contains(&format!("{name}{end}")));
        for (pasted, own) in board.entities.iter().zip(&again.entities) {
            for route in &pasted.routes {
                let count = |it: &Entity| it.routes.iter().filter(|&it| it == route).count();
                let name = format!("{:?} route {route}", pasted.name);
                prop_assert!(count(pasted) <= count(own) || is_noted(&name), "{}: {}", name, notes);
            }
            for (at, pad) in pasted.pads.iter().enumerate() {
                let name = format!("{:?}:{at}", pasted.name);
                let Some(own) = own.pads.get(at).filter(|it| it.flags == pad.flags) else {
                    prop_assert!(is_noted(&name), "{}: {}", name, notes);
                    continue;
                };
                for number in 0..=64 {
                    let name = if number == 0 { name.clone() } else { format!("{name}/{number}") };
                    let differs = printed(pad, number) != printed(own, number);
                    prop_assert_eq!(differs, is_noted(&name), "{}: {}", name, notes);
                }
            }
        }
    }

    #[test]
    fn a_graph_that_has_lost_lines_is_still_made(board in board(true), lost in 3..20usize) {
        for layout in [Layout::New, Layout::Dot] {
            let text = board.print(layout);
            let kept = text.lines().enumerate().filter(|it| it.0 % lost != lost - 1 || it.0 < 14);
            let described = read(&kept.map(|it| it.1).collect::<Vec<_>>().join("\n"));
            prop_assert_eq!(&read(&described.file()).draft, &described.draft);
        }
    }
}
