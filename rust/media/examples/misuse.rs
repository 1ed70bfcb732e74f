// SPDX-License-Identifier: GPL-2.0

//! What must not compile. `make lint` checks that each marked line, and no other, gets its error.

use crate::{
    media::{
        control::Id,
        entity::Pad,
        graph::{Access, Borrowing, Builder},
        subdev::{self, Subdev},
        vb2::{Buffer, Output, Plane, Producer, Stream},
        video::{metadata, output},
    },
    sensor::Sensor,
};
use kernel::device::{Bound, Device};

fn state_without_the_lock(sensor: &Subdev<Sensor<'_>>) {
    sensor.active(); //~ E0599
}

fn control_without_the_lock(sensor: &Subdev<Sensor<'_>>) {
    sensor.controls(); //~ E0599
}

fn data_without_the_lock(sensor: &Subdev<Sensor<'_>>) {
    let _ = &sensor.data; //~ E0616
}

fn stream_with_any_number() {
    subdev::Stream(64); //~ E0423
}

fn state_after_the_lock(sensor: &Subdev<Sensor<'_>>) {
    let state = sensor.lock().active(); //~ E0716
    let _ = state.pad(Pad(0));
}

fn control_after_the_lock(sensor: &Subdev<Sensor<'_>>) {
    let controls = sensor.lock().controls(); //~ E0716
    let _ = controls.get(Id::EXPOSURE);
}

fn data_after_the_lock(sensor: &Subdev<Sensor<'_>>) {
    let locked = sensor.lock();
    let data: &Sensor<'_> = &locked;
    drop(locked); //~ E0505
    let _ = data.0.name();
}

fn lock_on_another_thread(sensor: &Subdev<Sensor<'_>>) {
    fn send(_: impl Send) {}
    send(sensor.lock()); //~ E0277
}

fn buffer_after_completion(mut buffer: Buffer<'_>) {
    buffer.complete_with(0, 0, &[]);
    let _ = buffer.planes(); //~ E0382
}

fn buffer_past_its_stream(producer: &Producer<'_>) {
    fn keep(_: Option<Buffer<'static>>) {}
    keep(producer.take()); //~ E0521
}

fn slice_of_a_frame(plane: Plane<'_>) {
    let _ = &plane[..]; //~ E0608
}

fn write_to_an_output_buffer(mut buffer: Buffer<'_, Output>) {
    for mut plane in buffer.planes() {
        let _ = plane.write_rows(0, 0, 1, &[0]); //~ E0599
    }
    buffer.complete_with(0, 0, &[0]); //~ E0599
}

fn capture_buffers_for_an_output_node<T: output::Ops>(mut stream: T::Stream, from: &Producer<'_>) {
    stream.run(from); //~ E0308
}

fn write_to_a_metadata_output<T: metadata::Ops<Output>>(node: &metadata::Node<T, Output>) {
    node.send(0, 0, &[0]); //~ E0599
    node.with_buffer(|_: Buffer<'_>| ()); //~ E0631
}

fn addition_to_a_registered_graph(mut graph: Builder<'_>) {
    let _ = graph.register(Access::ReadWrite);
    graph.set_serial(c"late"); //~ E0382
}

fn borrow_without_the_promise(mut graph: Builder<'_>, device: &Device<Bound>) {
    let _ = graph.add_subdev(c"sensor", Sensor(device), []); //~ E0521
}

fn borrow_that_ends_first<'a>(mut graph: Builder<'a, Borrowing<'a>>, device: &Device<Bound>) {
    let _ = graph.add_subdev_with_lt(c"sensor", Sensor(device), []); //~ E0621
}
