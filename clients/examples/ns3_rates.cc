// Hybrid multi-user beams for four users on ns-3's 3GPP street channel at 28 GHz. It is written for Debian's libns3-dev 3.37.
//
//   g++ -std=c++17 clients/examples/ns3_rates.cc -Iartifacts/native -Lartifacts/native -lbspipe -o rates
//       -lns3-{spectrum,propagation,antenna,mobility,network,core}
#include <bspipe.h>
#include <ns3/antenna-module.h>
#include <ns3/core-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/propagation-module.h>
#include <ns3/three-gpp-channel-model.h>

#include <cstdio>
#include <numeric>

using namespace ns3;

int main() {
    const std::vector<Vector> places = {{0, 0, 10}, {30, -25, 1.5}, {45, -5, 1.5}, {20, 10, 1.5}, {40, 45, 1.5}};
    NodeContainer nodes(places.size());
    MobilityHelper().Install(nodes);
    auto sight = CreateObject<ThreeGppUmiStreetCanyonChannelConditionModel>();
    auto loss = CreateObjectWithAttributes<ThreeGppUmiStreetCanyonPropagationLossModel>(
        "Frequency", DoubleValue(28e9), "ChannelConditionModel", PointerValue(sight));
    auto model = CreateObjectWithAttributes<ThreeGppChannelModel>(
        "Frequency", DoubleValue(28e9), "Scenario", StringValue("UMi-StreetCanyon"),
        "ChannelConditionModel", PointerValue(sight));
    auto array = [](unsigned side) {
        return CreateObjectWithAttributes<UniformPlanarArray>("NumRows", UintegerValue(side), "NumColumns", UintegerValue(side));
    };

    // With the station first, ns-3's matrix is [rx][tx][cluster]. At the carrier, the clusters simply add up.
    auto station = nodes.Get(0)->GetObject<MobilityModel>();
    auto panel = array(8);
    station->SetPosition(places[0]);
    std::vector<std::complex<double>> h;
    for (size_t i = 1; i < places.size(); i++) {
        auto user = nodes.Get(i)->GetObject<MobilityModel>();
        user->SetPosition(places[i]);
        double amplitude = std::pow(10, loss->CalcRxPower(0, station, user) / 20);
        auto matrix = model->GetChannel(station, user, panel, array(2));
        for (const auto& row : matrix->m_channel) {
            for (const auto& clusters : row)
                h.push_back(amplitude * std::accumulate(clusters.begin(), clusters.end(), std::complex<double>()));
        }
    }

    bspipe_options options{};
    options.size = sizeof options;
    options.settings = "users=4 rx=4 tx=64 streams=2 algorithm=wdop phase_bits=6 precision=double";
    bspipe_frame frame{};
    frame.size = sizeof frame;
    frame.samples = h.data();
    frame.type = BSPIPE_COMPLEX128;
    frame.users = 4;
    frame.snr_db = 35 - (-174 + 80 + 9);  // 35 dBm over the noise of 100 MHz with a noise figure of 9 dB

    double rates[4];
    bspipe_handle beamformer = bspipe_create(&options), beams = beamformer < 0 ? beamformer : bspipe_create_beams(beamformer);
    if (beams < 0 || bspipe_solve(beamformer, &frame, beams) < 0 || bspipe_read(beams, BSPIPE_RATES, rates, sizeof rates) < 0) {
        std::fprintf(stderr, "bspipe: %s\n", bspipe_last_error());
        return 1;
    }
    for (int user = 0; user < 4; user++)
        std::printf("user %d: %.1f bit/s/Hz from the CSI\n", user, rates[user]);
    bspipe_destroy(beams);
    bspipe_destroy(beamformer);
    Simulator::Destroy();
}
