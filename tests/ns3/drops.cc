// Drops users in a sector of ns-3's TR 38.901 model at 28 GHz, and prints a line for each: line of sight, loss in dB, delay
// spread in seconds, and then the 4 × 32 channel at the carrier, row by row, as real and imaginary parts.
//
// Arguments: scenario, users, base station's height, users' height, least distance, largest distance.
#include <ns3/antenna-module.h>
#include <ns3/core-module.h>
#include <ns3/mobility-module.h>
#include <ns3/network-module.h>
#include <ns3/propagation-module.h>
#include <ns3/three-gpp-channel-model.h>

#include <cmath>
#include <complex>
#include <iostream>
#include <map>

using namespace ns3;

namespace {

constexpr double Carrier = 28e9, TiltDegrees = 10, SectorDegrees = 120;

// Each scenario's models of line of sight and of path loss.
const std::map<std::string, std::pair<std::string, std::string>> Models = {
    {"UMi-StreetCanyon", {"UmiStreetCanyon", "UmiStreetCanyon"}},
    {"UMa", {"Uma", "Uma"}},
    {"InH-OfficeMixed", {"IndoorMixedOffice", "IndoorOffice"}},
    {"InH-OfficeOpen", {"IndoorOpenOffice", "IndoorOffice"}},
};

Ptr<MobilityModel> Place(double x, double y, double z) {
    auto place = CreateObject<ConstantPositionMobilityModel>();
    place->SetPosition({x, y, z});
    CreateObject<Node>()->AggregateObject(place);
    return place;
}

Ptr<PhasedArrayModel> Panel(unsigned rows, unsigned columns, Ptr<AntennaModel> element, double bearing, double tilt) {
    return CreateObjectWithAttributes<UniformPlanarArray>(
        "NumRows", UintegerValue(rows), "NumColumns", UintegerValue(columns), "AntennaElement", PointerValue(element),
        "BearingAngle", DoubleValue(bearing), "DowntiltAngle", DoubleValue(tilt));
}

// Of the power that each tap brings to all pairs of antennas.
double DelaySpread(const MatrixBasedChannelModel::Complex3DVector& channel, const std::vector<double>& delays) {
    double total = 0, first = 0, second = 0;
    for (const auto& row : channel) {
        for (const auto& taps : row) {
            for (size_t tap = 0; tap < taps.size(); tap++) {
                double power = std::norm(taps[tap]), delay = delays.at(tap);
                total += power;
                first += power * delay;
                second += power * delay * delay;
            }
        }
    }
    return std::sqrt(std::max(0.0, second / total - std::pow(first / total, 2)));
}

}  // namespace

int main(int count, char** arguments) {
    if (count != 7 || !Models.count(arguments[1])) {
        std::cerr << "Give a scenario, the users, both heights, and the least and the largest distance.\n";
        return 2;
    }
    const auto& [sightName, lossName] = Models.at(arguments[1]);
    double near = std::stod(arguments[5]), far = std::stod(arguments[6]);
    auto sight = ObjectFactory("ns3::ThreeGpp" + sightName + "ChannelConditionModel").Create<ChannelConditionModel>();
    auto loss = ObjectFactory("ns3::ThreeGpp" + lossName + "PropagationLossModel").Create<ThreeGppPropagationLossModel>();
    loss->SetFrequency(Carrier);
    loss->SetChannelConditionModel(sight);
    auto model = CreateObject<ThreeGppChannelModel>();
    model->SetScenario(arguments[1]);
    model->SetFrequency(Carrier);
    model->SetChannelConditionModel(sight);

    auto dice = CreateObject<UniformRandomVariable>();
    auto station = Place(0, 0, std::stod(arguments[3]));
    auto stationPanel = Panel(4, 8, CreateObject<ThreeGppAntennaModel>(), 0, DegreesToRadians(TiltDegrees));
    for (int users = std::stoi(arguments[2]); users > 0; users--) {
        double distance = std::sqrt(dice->GetValue(near * near, far * far));
        double azimuth = DegreesToRadians(SectorDegrees * dice->GetValue(-0.5, 0.5));
        auto user = Place(distance * std::cos(azimuth), distance * std::sin(azimuth), std::stod(arguments[4]));
        auto userPanel = Panel(2, 2, CreateObject<IsotropicAntennaModel>(), dice->GetValue(-M_PI, M_PI), 0);
        auto matrix = model->GetChannel(station, user, stationPanel, userPanel);
        std::cout << sight->GetChannelCondition(station, user)->IsLos() << ' ' << -loss->CalcRxPower(0, station, user) << ' '
                  << DelaySpread(matrix->m_channel, model->GetParams(station, user)->m_delay);
        for (const auto& row : matrix->m_channel) {
            for (const auto& taps : row) {
                std::complex<double> sum;
                for (auto tap : taps)
                    sum += tap;
                std::cout << ' ' << sum.real() << ' ' << sum.imag();
            }
        }
        std::cout << '\n';
    }
    Simulator::Destroy();
}
