load 'style.gp'
set output 'work-precision.svg'
set title 'Example 1, eta = 0.001, to t = 5000' font ',15'
set xlabel 'largest error over 1,001 samples'
set ylabel 'time (ms)'
set logscale xy
set format x '10^{%T}'
set xrange [1e-8:1]
set key outside right top
set arrow from 1e-4, graph 0 to 1e-4, graph 1 nohead linetype 7 dashtype 2
names = 'taskgame dopri5 cvode arkode'
curve(k) = 'work-precision-' . word(names, k) . '.csv'
# A filled point is within 1e-4, and so is every tighter tolerance of its variant.
plot for [k = 1:4] curve(k) using 3:($5 > 0 ? 1000 * $4 : NaN) with points linetype k pointtype 3 + 2 * k \
         pointsize 0.5 title word(names, k), \
     for [k = 1:4] curve(k) using 3:($5 > 0 ? NaN : 1000 * $4) with points linetype k pointtype 2 + 2 * k \
         pointsize 0.5 notitle
