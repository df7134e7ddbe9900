function beams = bspipe_solve(link, H, snr_db, slot, token, sounding)
%BSPIPE_SOLVE One lock-step slot with `bspipe run`, written from docs/frames.md.
%   link = tcpclient('127.0.0.1', 5600, 'Timeout', 30);   % in Octave, after: pkg load instrument-control
%   beams = bspipe_solve(link, H, 10, 0);                 % H is rx x tx x user [x subband]
%
%   Slot numbers must rise. The result has rates (user x subband), F (tx x K x subband), W (rx x stream x user x subband),
%   F_BB, W_BB and, for a hybrid array, tx_words (tx x chain) and rx_words (rx x chain x user).
%
%   beams = bspipe_solve(link, H, 10, 0, '', struct('user_ids', [2 5], 'error_variances', [0.1 0.3]));
%
%   That sends H as a sounding of those users, and serves all whom the server has heard of. They are in user_ids, and
%   expected_rates allows for the CSI's error and age.
if nargin > 4 && ~isempty(token)
    send(link, 4, zeros(1, 44, 'uint8'), uint8(token), 1);
end

[rx, tx, users, subbands] = size(H);
samples = reshape(single(permute(H, [2 1 3 4])), 1, []);
[ids, variances, flags] = deal(0:users - 1, [], 64);
if nargin > 5
    [ids, variances, flags] = deal(sounding.user_ids, sounding.error_variances, 64 + 256 + 512);
end
fields = [bytes(int32(0)), bytes(int64(slot)), bytes(uint16([users rx tx subbands 1 flags 0 0 0 0])), ...
    bytes(single(0)), bytes(10^(-snr_db / 10))];
send(link, 1, fields, [bytes(int32(ids)), bytes(ones(1, users, 'single')), bytes([real(samples); imag(samples)]), ...
    bytes(single(variances))], 1 + (flags > 255));

head = receive(link, 64);
assert(isequal(head(1:4), uint8('BSPF')) && any(typecast(head(5:6), 'uint16') == [1 2]) ...
    && isequal(head(61:64), bytes(crc32(head(1:60)))), 'bspipe: not a header of version 1 or 2');
payload = receive(link, double(typecast(head(9:12), 'uint32')));
assert(isequal(head(57:60), bytes(crc32(payload))), 'bspipe: wrong checksum');
if head(7) ~= 2
    error('bspipe refused the frame: %s', char(payload));
end

sizes = num2cell(double(typecast(head(25:44), 'uint16')));
[users, rx, tx, subbands, numbers, flags, streams, tx_chains, rx_chains, bits] = sizes{:};
outcome = typecast(payload(13:16), 'uint16');
beams = struct('slot', slot, 'rejection', outcome(1), 'iterations', outcome(2));
[beams.rates, rest] = take(payload(25:end), 'double', [users subbands]);
[beams.user_ids, rest] = take(rest(8 * subbands + 1:end), 'int32', [users 1]);
rest = rest(4 * users + 1:end);
kinds = {'single', 'double'};
[beams.F_BB, rest] = take_complex(rest, kinds{numbers}, [users * streams, tx_chains, subbands]);
[beams.W_BB, rest] = take_complex(rest, kinds{numbers}, [streams rx_chains users subbands]);
[beams.F, beams.W] = deal(beams.F_BB, beams.W_BB);
if bits > 0
    [words, rest] = take(rest, 'uint16', [tx_chains tx]);
    beams.tx_words = words.';
    [words, rest] = take(rest, 'uint16', [rx_chains rx users]);
    beams.rx_words = permute(words, [2 1 3]);
    wired = ~bitand(flags, 8) | floor((0:tx - 1).' * tx_chains / tx) == 0:tx_chains - 1;
    [beams.F, beams.W] = deal(zeros(tx, users * streams, subbands), zeros(rx, streams, users, subbands));
    for b = 1:subbands
        beams.F(:, :, b) = (wired .* exp(2i * pi * beams.tx_words / 2^bits) / sqrt(tx)) * beams.F_BB(:, :, b);
        for u = 1:users
            beams.W(:, :, u, b) = exp(2i * pi * beams.rx_words(:, :, u) / 2^bits) / sqrt(rx) * beams.W_BB(:, :, u, b);
        end
    end
end
beams.expected_rates = beams.rates;
if bitand(flags, 256)
    fixed_point_bytes = 4 * numel(beams.F_BB) * (bitand(flags, 16) > 0);
    beams.expected_rates = take(rest(fixed_point_bytes + 1:end), 'double', [users subbands]);
end
end

function send(link, kind, fields, payload, version)
head = [uint8('BSPF'), bytes(uint16([version kind])), bytes(uint32(numel(payload))), fields, bytes(crc32(payload))];
write(link, [head, bytes(crc32(head)), payload]);
end

function data = receive(link, count)
data = reshape(uint8(read(link, count)), 1, []);
assert(numel(data) == count, 'bspipe: no reply in time');
end

function data = bytes(values)
data = typecast(reshape(values, 1, []), 'uint8');
end

function [values, rest] = take(data, kind, shape)
count = prod(shape) * numel(typecast(cast(0, kind), 'uint8'));
values = reshape(double(typecast(data(1:count), kind)), shape);
rest = data(count + 1:end);
end

function [values, rest] = take_complex(data, kind, shape)
% The wire is row-major, so the first two axes come exchanged.
[parts, rest] = take(data, kind, [2 prod(shape)]);
values = permute(reshape(complex(parts(1, :), parts(2, :)), shape), [2 1 3 4]);
end

function crc = crc32(data)
% A loop over bytes would be slow, so pieces run side by side. Thirty-two more lanes find what a piece's length does to
% each bit of the state, which joins the pieces.
table = uint32(0:255).';
for bit = 1:8
    table = bitxor(bitshift(table, -1), uint32(3988292384) * bitand(table, 1));
end
data(1:4) = 255 - data(1:4);
width = ceil(sqrt(numel(data)));
pieces = uint32([reshape([zeros(1, width^2 - numel(data), 'uint8'), data], width, width).'; zeros(32, width, 'uint8')]);
state = [zeros(width, 1, 'uint32'); uint32(2.^(0:31)).'];
for i = 1:width
    state = bitxor(bitshift(state, -8), table(double(bitand(bitxor(state, pieces(:, i)), 255)) + 1));
end
bits = mod(floor(double(state) ./ 2.^(0:31)), 2);
total = zeros(1, 32);
for i = 1:width
    total = mod(total * bits(width + 1:end, :) + bits(i, :), 2);
end
crc = uint32((1 - total) * 2.^(0:31).');
end
