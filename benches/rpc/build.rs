//! Generates the gRPC service. Defining it here spares installing `protoc`.

use tonic_build::manual::{Builder, Method, Service};

fn main() {
    let methods = [
        ("small", "Number"),
        ("blob", "Blob"),
        ("records", "Records"),
        ("order", "Order"),
        ("orders", "Orders"),
        ("revenue", "Orders"),
        ("floats", "Samples"),
    ]
    .map(|(name, message)| {
        let path = format!("crate::on_tonic::{message}");
        let method = Method::builder()
            .name(name)
            .route_name(name.to_uppercase())
            .input_type(&path)
            .output_type(&path);
        method.codec_path("tonic_prost::ProstCodec").build()
    });
    let streams = [
        ("numbers", "Number"),
        ("quotes", "Quote"),
        ("events", "Record"),
        ("chunks", "Blob"),
    ]
    .map(|(name, item)| {
        Method::builder()
            .name(name)
            .route_name(name[..1].to_uppercase() + &name[1..])
            .input_type("crate::on_tonic::Number")
            .output_type(format!("crate::on_tonic::{item}"))
            .server_streaming()
            .codec_path("tonic_prost::ProstCodec")
            .build()
    });
    let service = Service::builder().name("Echo").package("bench");
    Builder::new().compile(&[methods
        .into_iter()
        .chain(streams)
        .fold(service, |all, one| all.method(one))
        .build()]);
}
