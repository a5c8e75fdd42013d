load 'style.gp'
set output 'changing_world.svg'
set title "Example 1's growth reverses at t = 1000 (simulated)" font ',15'
set ylabel 'cost'
set logscale y
set format y '10^{%T}'
set yrange [1e4:1e6]
plot 'changing_world.csv' every 4 using 1:2 with lines linetype 3 title 'fixed allocation', \
     '' every 4 using 1:3 with lines linetype 2 title 'fixed G', \
     '' every 4 using 1:4 with lines linetype 1 title 'marginal-cost payoff', \
     '' every 100 using 1:5 with lines linetype 7 dashtype 2 title 'optimum'
