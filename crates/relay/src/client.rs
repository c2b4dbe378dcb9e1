//! Who is asking, so that one address cannot use up the calls for new invoices.

use axum::extract::ConnectInfo;
use axum::http::request::Parts;
use std::net::{IpAddr, Ipv4Addr, Ipv6Addr, SocketAddr};

/// `X-Forwarded-For` is read from its end, and only as far as trusted proxies wrote it.
pub(crate) fn address(request: &Parts, trusted_proxies: &[IpAddr]) -> IpAddr {
    let peer = request.extensions.get::<ConnectInfo<SocketAddr>>();
    let mut client = peer.map_or(Ipv4Addr::UNSPECIFIED.into(), |peer| peer.ip().to_canonical());
    let lines = request.headers.get_all("x-forwarded-for").iter().rev();
    let mut hops = lines.flat_map(|line| line.to_str().unwrap_or_default().rsplit(','));
    while trusted_proxies.contains(&client)
        && let Some(Ok(hop)) = hops.next().map(|hop| hop.trim().parse::<IpAddr>())
    {
        client = hop.to_canonical();
    }
    match client {
        // One subscriber has a whole /64.
        IpAddr::V6(address) => Ipv6Addr::from_bits(address.to_bits() >> 64 << 64).into(),
        address => address,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_trusted_proxy_can_name_the_client() {
        let request = axum::http::Request::builder().header("x-forwarded-for", "192.0.2.1, 2001:db8::7");
        let (request, ()) =
            request.extension(ConnectInfo(SocketAddr::from(([127, 0, 0, 1], 1)))).body(()).unwrap().into_parts();
        assert_eq!(address(&request, &[]).to_string(), "127.0.0.1");
        assert_eq!(address(&request, &[Ipv4Addr::LOCALHOST.into()]).to_string(), "2001:db8::");
    }
}
