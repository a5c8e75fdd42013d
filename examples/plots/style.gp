# The look that all the examples' plots share. The colours are Okabe and Ito's, which suit colour blindness.
set encoding utf8
set datafile separator comma
set datafile columnheaders
set linetype 1 linecolor rgb '#0072B2' linewidth 1.8
set linetype 2 linecolor rgb '#D55E00' linewidth 1.8
set linetype 3 linecolor rgb '#009E73' linewidth 1.8
set linetype 4 linecolor rgb '#CC79A7' linewidth 1.8
set linetype 5 linecolor rgb '#E69F00' linewidth 1.8
set linetype 6 linecolor rgb '#56B4E9' linewidth 1.8
set linetype 7 linecolor rgb '#000000' linewidth 1.2
set border 3 linecolor rgb '#555555' linewidth 1
set tics nomirror
set grid linetype 1 linewidth 1 linecolor rgb '#eeeeee'
set xlabel 'time'
set terminal svg size 1000,400 font 'sans-serif,13' background 'white'
